from pvrig.boards import start

start.main()
