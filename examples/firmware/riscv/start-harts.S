/* Start-up for several harts: each gets 4 KiB of stack and calls main(hart). The loader has cleared .bss. */
        .section .text.start, "ax"
        .globl  _start, done, result
        .type   _start, @function
_start:
        csrr    a0, mhartid
        la      sp, __stack_top
        slli    t0, a0, 12
        sub     sp, sp, t0
        call    main
        csrr    t0, mhartid
        bnez    t0, parked
        sw      a0, result, t0
done:   wfi
        j       done
parked: wfi
        j       parked
        .size   _start, . - _start

        .data
        .balign 4
        .type   result, @object
result: .word   0
        .size   result, 4
