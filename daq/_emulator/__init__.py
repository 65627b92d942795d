"""A 34970A in software, written from the maker's manuals and knowing nothing of our driver.

``_instrument`` holds the state, ``_session`` turns bytes into commands and replies, and ``_server``
puts sessions on a socket. Only the last does any I/O.
"""
