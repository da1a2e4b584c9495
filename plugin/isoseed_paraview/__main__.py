from isoseed_paraview._main import main

raise SystemExit(main())
