# Builds the firmware in the folder above, with Debian's gcc-riscv64-unknown-elf.
FLAGS = -O2 -g -mcmodel=medany -ffreestanding -nostdlib -fdebug-prefix-map=$(CURDIR)=tt-dfd -T ../riscv/link.ld

../wfi-hang.elf: ../riscv/start.S wfi-hang.c
	riscv64-unknown-elf-gcc $(FLAGS) -march=rv32imac_zicsr -mabi=ilp32 -o $@ $^
