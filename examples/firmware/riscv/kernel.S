/* Entering user mode, and the trap handler of pump.c. */
#if __riscv_xlen == 64
#define STORE sd
#define LOAD ld
#else
#define STORE sw
#define LOAD lw
#endif

        .macro  each op, registers:vararg
        .set    at, 0
        .irp    r, \registers
        \op     \r, at(sp)
        .set    at, at + 8
        .endr
        .endm
#define CALLER_SAVED ra, t0, t1, t2, t3, t4, t5, t6, a0, a1, a2, a3, a4, a5, a6, a7
#define CALLEE_SAVED ra, s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11

        .text
        .globl  run_as_user
        .type   run_as_user, @function
run_as_user:
        addi    sp, sp, -112
        each    STORE, CALLEE_SAVED
        csrw    mscratch, sp
        la      t0, trap_entry
        csrw    mtvec, t0
        li      t0, -1                  /* where there is a PMP, let user mode reach all memory */
        csrw    pmpaddr0, t0
        csrwi   pmpcfg0, 0x1f
        csrw    mepc, a0
        csrwi   mstatus, 0              /* MPP = user */
        mret
        .size   run_as_user, . - run_as_user

        .balign 4
        .type   trap_entry, @function
trap_entry:
        addi    sp, sp, -128
        each    STORE, CALLER_SAVED
        call    on_trap
        beqz    a0, 1f
        each    LOAD, CALLER_SAVED
        addi    sp, sp, 128
        mret
1:      csrr    sp, mscratch            /* the task has ended: return from run_as_user */
        each    LOAD, CALLEE_SAVED
        addi    sp, sp, 112
        ret
        .size   trap_entry, . - trap_entry
