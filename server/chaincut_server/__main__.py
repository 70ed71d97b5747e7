"""`python -m chaincut_server` is the `chaincut` command."""

from chaincut_server.cli import main

raise SystemExit(main())
