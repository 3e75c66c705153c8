"""Small networks, and a client that calls the app as its page does."""

import http.client
import json
import math
import time
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pandas as pd

import clsc
from clsc.app import worker
from tests.release.cases import NETWORK

ENDLESS = 7
TRICKY = '=<img src=x onerror="alert(1)">; A|B'


def frames(**tables):
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}


def loop_tables():
    """Its optimum collects in Hamburg and in the town with the tricky name."""
    return {name: table.replace("Berlin", TRICKY) for name, table in clsc.read(NETWORK).to_tables().items()}


def general_tables():
    """Old exists today. Closing it costs 7, and opening New costs 50."""
    return frames(
        demand=[["retailer", "demand", "unmet_cost", "x", "y"], ["Town", 10, 100, 0, 0]],
        sites=[
            ["site", "size", "status", "fixed_cost", "capacity", "opening_cost", "closing_cost", "x", "y"],
            ["Old", None, "open", 20, 12, 0, 7, 3, 0],
            ["New", "small", "closed", 1, 5, 50, 0, 0, 1],
            ["New", "large", "candidate", 30, 50, 50, 0, 0, 1],
        ],
        transport=[["rate", "unit_cost", "co2"], [1, 2, 1]],
        rules=[["rule", "kind", "max"], ["Few", "sites", 2]],
    )


class Dawdler:
    """A cut generator that holds the search up from its first design until it is stopped."""

    def cuts(self, split, point, search):
        while search.cost < math.inf and not search.stopped:
            time.sleep(0.01)
        return []


def serve_with_endless_searches(pipe):
    """The solver's process, in which a search never ends by itself if the CO2 price is ENDLESS."""
    solve = clsc.solve

    def perhaps_endless(network, **options):
        return solve(network, **options, cut_generators=[Dawdler()] if network.settings.co2_price == ENDLESS else [])

    clsc.solve = perhaps_endless
    worker._serve(pipe)


class Client:
    def __init__(self, address):
        parts = urlsplit(address)
        self.host, self.port, self.token = parts.netloc, parts.port, parse_qs(parts.query)["token"][0]

    def request(self, path, body=None, token=None, **headers):
        """A header given as None is left out."""
        own = {"Host": self.host, "Origin": None if body is None else f"http://{self.host}"}
        headers = {name: value for name, value in (own | headers).items() if value is not None}
        token = self.token if token is None else token
        path += f"{'&' if '?' in path else '?'}token={token}" if token else ""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=200)
        content = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, content, headers)
        response = connection.getresponse()
        answer = SimpleNamespace(status=response.status, body=response.read(), headers=response.headers)
        connection.close()
        return answer

    def json(self, path, body=None):
        answer = self.request(path, body)
        assert answer.status == 200, answer.body
        return json.loads(answer.body)

    def until(self, condition):
        state = self.json("/state")
        while not condition(state):
            version, state = state["version"], self.json(f"/state?after={state['version']}")
            assert state["version"] > version or state["progress"] is not None, "nothing more will happen"
        return state

    def answer(self, question=None):
        """The latest run, once all is solved."""
        if question is not None:
            self.json("/ask", {"question": question})
        return self.until(lambda state: state["progress"] is None and state["latest"])["latest"]

    def result(self, run):
        return self.json(f"/runs/{run['number']}/files/result.json")
