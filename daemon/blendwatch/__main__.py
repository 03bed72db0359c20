from blendwatch.cli import main

main()
