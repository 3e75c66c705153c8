"""The best flows for fixed sites, exactly, by HiGHS on the few moves that matter. Nothing here needs compiling."""
