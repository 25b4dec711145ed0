from atm_refill_addin.cli import main

raise SystemExit(main())
