from pcmlab.cli import main

main()
