"""The app's page in headless Chromium, which must ask no other server and log no error."""

from contextlib import contextmanager

# Where a place is drawn, in the window.
_POSITION = """name => {
    const plot = document.getElementById("map"), box = plot.getBoundingClientRect();
    const {xaxis, yaxis} = plot._fullLayout;
    const shown = plot.data.filter(trace => trace.mode?.includes("markers") && Array.isArray(trace.text));
    const plain = text => new DOMParser().parseFromString(text.split("<br>")[0], "text/html").body.textContent;
    for (const trace of shown) {
        const at = trace.text.findIndex(text => plain(text) === name);
        if (at < 0) continue;
        return [box.x + xaxis._offset + xaxis.l2p(trace.x[at]), box.y + yaxis._offset + yaxis.l2p(trace.y[at])];
    }
}"""


@contextmanager
def app_page(browser, address):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(60_000)
    own, faults = address.partition("?")[0], []
    page.on("request", lambda request: request.url.removeprefix("blob:").startswith(own) or faults.append(request.url))
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.goto(address)
    try:
        yield page
        assert not page.inner_text("#trouble")
    finally:
        page.close()
        assert not faults


@contextmanager
def answered(page):
    """Waits until what the block asked is solved and drawn."""
    before = page.get_attribute("body", "data-answered") or ""
    yield
    page.wait_for_selector(f'body[data-answered]:not([data-answered=""], [data-answered="{before}"])')


def site_menu(page, place, site):
    """Clicks a place on the map, and gives the buttons of one of its sites."""
    x, y = page.evaluate(_POSITION, place)
    page.mouse.move(x, y)
    page.wait_for_selector("#map .hovertext", state="attached")
    page.mouse.click(x, y)
    return page.locator("#site-menu").get_by_role("group", name=site)
