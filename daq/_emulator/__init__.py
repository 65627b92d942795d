"""The instruments in software, written from the maker's manuals and knowing nothing of our driver.

``_instrument`` holds the state, ``_session`` turns bytes into commands and replies, and ``_server``
puts sessions on a socket or a pseudo-terminal, with any faults in between.
"""
