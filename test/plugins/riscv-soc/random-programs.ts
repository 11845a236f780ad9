// Endless programs that use every kind of instruction and change of flow, with a timer, traps and both privileges.
import fc from 'fast-check'

const REGISTERS = ['zero', 'a0', 'a1', 'a2', 'a3', 'a4', 'a5', 's1']
const register = fc.constantFrom(...REGISTERS)
const small = fc.integer({ min: -2048, max: 2047 })
const from = (names: string) => fc.constantFrom(...names.split(' '))
const shaped =
  (...parts) =>
  (write) =>
    fc.tuple(...parts).map((values) => write(...values))

function instruction(xlen: number, count: number) {
  const wide = (names: string) => (xlen === 64 ? ` ${names}` : '')
  const label = fc.nat(count - 1).map((at) => `at${at}`)
  const routine = fc.nat(2).map((at) => `routine${at}`)
  const operations = from(
    `add sub sll slt sltu xor srl sra or and mul mulh mulhsu mulhu div divu rem remu${wide('addw subw sllw srlw sraw mulw divw divuw remw remuw')}`,
  )
  const weighted = (weight, arbitrary) => ({ weight, arbitrary })
  return fc.oneof(
    weighted(
      8,
      shaped(operations, register, register, register)((op, d, a, b) => `${op} ${d},${a},${b}`),
    ),
    weighted(
      5,
      shaped(
        from(`addi slti sltiu xori ori andi${wide('addiw')}`),
        register,
        register,
        small,
      )((op, d, a, n) => `${op} ${d},${a},${n}`),
    ),
    weighted(
      2,
      shaped(from('slli srli srai'), register, register, fc.nat(xlen - 1))((op, d, a, n) => `${op} ${d},${a},${n}`),
    ),
    weighted(
      2,
      shaped(register, fc.bigInt({ min: 0n, max: 2n ** BigInt(xlen) - 1n }))((d, n) => `li ${d},${n}`),
    ),
    weighted(
      5,
      shaped(
        from(`lb lbu lh lhu lw sb sh sw${wide('ld lwu sd')}`),
        register,
        fc.integer({ min: -8, max: 8 }),
        from('1 4 8'),
      )((op, r, n, step) => `${op} ${r},${n * Number(step)}(s0)`),
    ),
    weighted(
      6,
      shaped(
        from('beq bne blt bge bltu bgeu'),
        register,
        register,
        label,
      )((op, a, b, to) => `addi s1,s1,1; ${op} ${a},${b},${to}`),
    ),
    weighted(
      3,
      shaped(from('call jal'), routine)((op, to) => `${op} ${to}`),
    ),
    weighted(
      1,
      shaped(label)((to) => `la t2,${to}; andi a0,s1,3; addi s1,s1,1; beqz a0,1f; c.jr t2; 1:`),
    ),
    weighted(
      1,
      shaped(from('amoadd.w amomaxu.w amoswap.w'), register, register)((op, d, b) => `${op} ${d},${b},(s0)`),
    ),
    weighted(
      3,
      from('ecall c.unimp c.ebreak c.nop auipc|a1,1 rdinstret|a2 rdcycle|a3 lw|a0,0(zero) wfi').map((text) =>
        text.replace('|', ' '),
      ),
    ),
    // It rewrites the immediate of an instruction that runs.
    weighted(1, fc.constant('la t2,patched; lbu a4,3(t2); addi a4,a4,1; sb a4,3(t2)')),
  )
}

/** An ecall switches the privilege that the program runs in. Harts begin at different places. */
export function randomProgram(xlen: number) {
  const count = 24
  const body = fc.array(instruction(xlen, count), { minLength: count, maxLength: count })
  return fc.tuple(body, fc.integer({ min: 60, max: 900 })).map(
    ([lines, period]) => `
      la s0,data; la t0,handler; csrw mtvec,t0; csrwi mcounteren,7
      slli s3,a0,3; li t0,0x2004000; add s3,s3,t0; li s4,0x200bff8
      li t0,${period}; sw t0,0(s3); sw zero,4(s3); li t0,0x80; csrw mie,t0; csrsi mstatus,8
      bnez a0,at7
      ${lines.map((line, at) => `at${at}: ${line}`).join('\n')}
      j at0
      routine0: addi a0,a0,1
      patched: addi a5,a5,0; ret
      routine1: mv s2,ra; call routine0; jr s2
      routine2: andi a1,s1,1; beqz a1,routine0; c.jr ra
      .org (. + 3) & ~3
      handler: csrr t3,mcause; bgez t3,1f
      lw t3,0(s4); addi t3,t3,${period}; sw t3,0(s3); mret
      1: csrr t4,mepc; lbu t5,0(t4); andi t5,t5,3; addi t5,t5,1; andi t5,t5,4; srli t5,t5,1; add t4,t4,t5
      addi t4,t4,2; csrw mepc,t4; csrw mcontext,s1
      andi t3,t3,8; beqz t3,2f; csrr t3,mstatus; li t4,0x1800; xor t3,t3,t4; csrw mstatus,t3
      2: mret
      .org (. + 0x1007) & ~7
      .space 64
      data: .space 80`,
  )
}

export const programs = fc
  .constantFrom([32, 0x80000000], [32, 0x20010000], [64, 0x80000000], [64, 0xffffffff80000000n], [64, 0x12_8000_0000])
  .chain(([xlen, origin]) => randomProgram(xlen).map((source) => ({ source, xlen, origin })))
