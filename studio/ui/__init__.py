"""The window. No other package imports Qt.

Imports point one way: window, menus, panels, dialogs, canvas, tools, controllers, karaoke, state, widgets.
Everything here runs on the window's thread, unless its docstring says otherwise.
"""
