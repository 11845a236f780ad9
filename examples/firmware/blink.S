/* A32 code that calls T32 code, and an interrupt handler: small enough to follow its ETM trace by hand.
 *   arm-none-eabi-gcc -mcpu=cortex-r5 -nostdlib -Wl,-N,-Ttext=0x8000,-e,main blink.S -o blink.elf
 *   arm-none-eabi-objcopy -O binary blink.elf blink-snapshot/code.bin
 * blink-snapshot/etb.bin holds the trace of examples/arm-etm.trs as source 0x10, and ITM text as source 0x01. */
        .file "blink.S"
        .syntax unified
        .global main

        .arm
        .type main, %function
main:   mov     r4, #3
1:      blx     toggle
        subs    r4, r4, #1
        bne     1b
2:      b       2b
        .size main, . - main

        .thumb
        .type toggle, %function
toggle: ldr     r0, =led
        ldr     r1, [r0]
        cmp     r1, #0
        ite     eq
        moveq   r1, #1
        movne   r1, #0
        str     r1, [r0]
        bx      lr
        .ltorg
        .size toggle, . - toggle

        .arm
        .type tick, %function
tick:   add     r8, r8, #1
        subs    pc, lr, #4
        .size tick, . - tick

        .bss
        .type led, %object
led:    .space 4
        .size led, 4
