from regbisect.cli.entry import main

main()
