"""The window itself: layout, menus, transport, status, dialogs, opening and saving."""
