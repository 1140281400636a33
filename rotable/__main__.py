from rotable.cli import main

main(prog_name="rotable")
