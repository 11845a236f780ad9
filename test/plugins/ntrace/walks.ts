// Random code, and a random way through it with traps and privilege changes. It needs no simulator.
import fc from 'fast-check'
import { ingressFromPcs, riscvInstructionSet } from '../../../plugins/riscv/index.js'
import { Image, offsetAddress } from '../../../stdlib/index.js'

export const assemble = (source, origin = 0x100, xlen = 32) =>
  riscvInstructionSet(xlen).assemble(source, origin, Image.EMPTY)

/** Each is 4 bytes to a statement, or two 16-bit instructions. */
const STATEMENTS = [
  () => 'add a0, a0, a1',
  () => 'c.add a0, a1; c.add a1, a0',
  (to) => `beq a0, a1, ${to}`,
  (to) => `bne a0, a1, ${to}`,
  (to) => `c.add a0, a1; c.beqz a0, ${to}`,
  (to) => `j ${to}`,
  (to) => `jal ra, ${to}`,
  (to) => `jal ra, ${to}`,
  () => 'ret',
  () => 'c.add a0, a1; c.jr ra',
  () => 'jr a0',
  () => 'jalr ra, 0(a0)',
  () => 'jalr t0, 0(ra)',
  () => 'mret',
  (_to, distance) => `auipc t1, 0; jalr ra, ${distance}(t1)`,
]
const PAIR = STATEMENTS.length - 1

const PLACES = [
  { xlen: 32, origin: 0x100 },
  { xlen: 32, origin: 0xfffff000 },
  { xlen: 64, origin: 0x7fffffc0 },
  { xlen: 64, origin: 0xffffffff80000000n },
]

function walk({ statements, place: { xlen, origin }, seed, length }) {
  let state = seed | 1
  const random = (below) => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return (state >>> 0) % below
  }
  const starts = [0]
  for (const [kind] of statements) starts.push(starts.at(-1) + (kind === PAIR ? 8 : 4))
  const lines = statements.map(([kind, to], at) => {
    const target = to % statements.length
    return `at${at}: ${STATEMENTS[kind](`at${target}`, starts[target] - starts[at])}`
  })
  const image = assemble(`${lines.join('\n')}\nj at0`, origin, xlen)
  const { classify } = riscvInstructionSet(xlen)
  const anywhere = () => offsetAddress(origin, starts[random(statements.length)])
  const [pcs, traps, privileges, returns] = [[], [], [], []]
  const [bias, calm] = [1 + random(40), 5 + random(300)]
  let [pc, privilege] = [origin, 3]
  let pairTarget: number | bigint | undefined
  while (pcs.length < length) {
    if (random(calm) === 0) {
      do {
        traps.push({ index: pcs.length, epc: pc, cause: 2, interrupt: random(2) === 0 })
        pc = anywhere()
      } while (random(3) === 0)
      privilege = 3
      pairTarget = undefined
    }
    const { kind, conditional, link, size, target } = classify(image.bytesAt(pc, 8), pc, 0)
    const next = offsetAddress(pc, size)
    const statement = statements[starts.indexOf(Number(BigInt(pc) - BigInt(origin)))]
    pcs.push(pc)
    privileges.push(privilege)
    const expected = link === 'return' || link === 'swap' ? returns.pop() : undefined
    if (link === 'call' || link === 'swap') returns.push(next)
    if (link === 'exception-return') privilege = random(2) * 3
    if (kind === 'indirect') pc = pairTarget ?? (expected !== undefined && random(8) > 0 ? expected : anywhere())
    else pc = kind === 'direct' && (!conditional || random(bias) > 0) ? target : next
    pairTarget = statement?.[0] === PAIR ? offsetAddress(origin, starts[statement[1] % statements.length]) : undefined
  }
  const records = [...ingressFromPcs(image, pcs, { xlen, traps, privilegeAt: (index) => privileges[index] })]
  return { image, xlen, pcs, traps, privileges, records }
}

export const walks = fc
  .record({
    statements: fc.array(fc.tuple(fc.nat(PAIR), fc.nat(99)), { minLength: 2, maxLength: 24, size: 'max' }),
    place: fc.constantFrom(...PLACES),
    seed: fc.integer(),
    length: fc.integer({ min: 1, max: 900 }),
  })
  .map(walk)

const bit = fc.constantFrom(0, 1)

export const encoders = fc.record({
  controls: fc.record({
    trTeInstMode: fc.constantFrom(3, 6),
    trTeContext: bit,
    trTeInstSyncMode: fc.nat(3),
    trTeInstSyncMax: fc.nat(3),
    trTeInstEnSequentialJump: bit,
    trTeInstEnImplicitReturn: bit,
    trTeInstEnRepeatedHistory: bit,
    trTeInstEnAllJumps: fc.constantFrom(0, 0, 0, 1),
    trTeInstExtendAddrMSB: bit,
    trTsEnable: fc.constantFrom(0, 0, 1),
  }),
  design: fc.record({
    returnStack: fc.constantFrom(1, 3, 32),
    countBits: fc.constantFrom(4, 22),
    repeatBranch: fc.boolean(),
  }),
})
