from weedsym._cli.main import main

raise SystemExit(main())
