# Builds the RISC-V firmware in the folder above, with Debian's gcc-riscv64-unknown-elf.
CC = riscv64-unknown-elf-gcc
FLAGS = -O2 -g -mcmodel=medany -ffreestanding -nostdlib -fdebug-prefix-map=$(CURDIR)=riscv -T link.ld
RV32 = -march=rv32imac_zicsr -mabi=ilp32
RV64 = -march=rv64imac_zicsr -mabi=lp64

all: ../pump.elf ../harts.elf ../calls32.elf ../traps32.elf ../vm64.elf

../pump.elf: start.S pump.c kernel.S
	$(CC) $(FLAGS) $(RV32) -o $@ $^
../harts.elf: start-harts.S harts.c
	$(CC) $(FLAGS) $(RV64) -o $@ $^
../%32.elf: start.S %32.c
	$(CC) $(FLAGS) $(RV32) -o $@ $^
../%64.elf: start.S %64.c
	$(CC) $(FLAGS) $(RV64) -o $@ $^
