/* Start-up for timing: calls main ROUNDS times. After `done` it exits as a Linux program, for qemu-riscv32. */
#define ROUNDS 40

        .section .text.start, "ax"
        .globl  _start, done
        .type   _start, @function
_start:
        la      sp, stack
        li      s0, ROUNDS
1:      call    main
        addi    s0, s0, -1
        bnez    s0, 1b
done:   li      a0, 0
        li      a7, 93
        ecall
        .size   _start, . - _start

        .bss
        .balign 16
        .space  0x4000
stack:
