"""The downlink to many users (chapter 13).

`design` checks its `inputs`, poses a `problem` in the `span` that matters, and gives a `result`
or a `refusal`. The solver is `sdp`, or `interior` with its `point`, `constraints` and `newton`.
"""
