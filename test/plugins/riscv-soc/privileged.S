# Logs what traps and CSRs do, a word at a time. It runs unchanged on QEMU's virt board.
_start: la s0,log; la t0,handler; csrw mtvec,t0; li t0,-1; csrw pmpaddr0,t0; csrwi pmpcfg0,0x1f
        li s3,0x2004000; li t0,-1; sw t0,4(s3); li s4,0x2000000
# Exceptions in machine mode.
        ecall; ebreak; csrw mhartid,t0; csrr t0,0x7c0; .word 0xffffffff; lw a0,4(zero); sw a0,8(zero)
        addi a1,s0,2; lr.w a0,(a1)
# A misaligned access works.
        la a1,cell; li a0,0x12345678; sw a0,1(a1); lh a0,3(a1); jal note
# sc needs a reservation, and uses it up.
        sc.w a0,a0,(a1); jal note; lr.w a0,(a1); sc.w a0,a0,(a1); jal note; sc.w a0,a0,(a1); jal note
# wfi wakes with interrupts off, and the software interrupt comes before the timer's.
        li t0,0x88; csrw mie,t0; sw zero,0(s3); sw zero,4(s3); wfi
        li t0,1; sw t0,0(s4); csrr a0,mip; jal note; csrsi mstatus,8; csrci mstatus,8
# Vectored interrupts.
        la t0,vectors+1; csrw mtvec,t0; sw zero,4(s3); csrsi mstatus,8; csrci mstatus,8; ecall
# User mode takes interrupts whatever MIE is, and may not touch the machine's things.
        sw zero,4(s3); la t0,user; csrw mepc,t0; li t0,0x200000; csrw mstatus,t0; csrwi mcounteren,1; mret
user:   csrr a0,mstatus; mret; wfi; rdcycle a0; rdinstret a0; ecall
done:   jal zero,done
note:   sw a0,0(s0); addi s0,s0,4; ret
        .align 6
vectors: jal zero,handler; .word 0,0,0,0,0,0
        li a0,77; sw a0,0(s0); addi s0,s0,4
handler: csrr t1,mcause; andi t2,t1,15; sw t2,0(s0); csrr t2,mepc; sw t2,4(s0); csrr t3,mtval; sw t3,8(s0)
        csrr t3,mstatus; sw t3,12(s0); addi s0,s0,16; bltz t1,1f
        addi t2,t2,4; csrw mepc,t2; mret
1:      andi t1,t1,4; bnez t1,2f; sw zero,0(s4); mret
2:      li t1,-1; sw t1,4(s3); mret
        .align 3
cell:   .word 0,0
log:    .space 512
