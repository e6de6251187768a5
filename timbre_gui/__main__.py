import sys

from timbre_gui.commands import main

sys.exit(main())
