from mitoweb.cli import main

main(prog_name="mitoweb")
