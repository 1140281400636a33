"""Large uploads, exports and results are worked on in helper processes, so that the web process stays quick and small.

No route is marked as heavy. Each request starts in the web process with an allowance, which its body and whatever it
unpacks from the store count against. One that would exceed it is started again in a helper, which runs the same app.
"""
