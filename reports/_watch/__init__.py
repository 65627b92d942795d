"""The live page of ``pcmlab watch``: what follows a run, what serves it, and the page itself."""
