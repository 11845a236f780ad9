/* The exception table from the reset vector on, then the code. All data starts as zero. */
ENTRY(reset)
PHDRS { flash PT_LOAD FLAGS(5); sram PT_LOAD FLAGS(6); }
SECTIONS {
  .text 0x100 : { *(.vectors) . = 0x1f00; *(.text .text.*) } :flash
  .rodata : { *(.rodata .rodata.*) } :flash
  .bss 0x3f9800 : { __bss_start = .; *(.sbss* .bss .bss.* COMMON) . = ALIGN(4); __bss_end = .; } :sram
  __stack_top = 0x3ffff0;
  /DISCARD/ : { *(.eh_frame*) *(.note*) *(.comment) *(.gnu.attributes) }
}
