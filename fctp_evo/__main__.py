from fctp_evo.cli import main

main()
