/* The exception table of logger.c. There is no machine-check handler. */
	.section .vectors,"ax"
	.globl	reset
	.type	reset,@function
reset:	lis	r1,__stack_top@ha
	addi	r1,r1,__stack_top@l
	li	r0,0x1002		/* ME and RI */
	mtmsr	r0
	lis	r3,__bss_start@ha
	addi	r3,r3,__bss_start@l
	lis	r4,__bss_end@ha
	addi	r4,r4,__bss_end@l
	li	r0,0
1:	stw	r0,0(r3)
	addi	r3,r3,4
	cmplw	r3,r4
	blt	1b
	bl	main
	.size	reset,.-reset

	.org	0x400			/* 0x500 */
	.type	external_interrupt,@function
external_interrupt:
	stwu	r1,-160(r1)
	stw	r0,8(r1)
	stmw	r3,12(r1)
	mflr	r3
	mfctr	r4
	mfcr	r5
	mfxer	r6
	stw	r3,128(r1)
	stw	r4,132(r1)
	stw	r5,136(r1)
	stw	r6,140(r1)
	bl	on_interrupt
	lwz	r3,128(r1)
	lwz	r4,132(r1)
	lwz	r5,136(r1)
	lwz	r6,140(r1)
	mtlr	r3
	mtctr	r4
	mtcr	r5
	mtxer	r6
	lmw	r3,12(r1)
	lwz	r0,8(r1)
	addi	r1,r1,160
	rfi
	.size	external_interrupt,.-external_interrupt
