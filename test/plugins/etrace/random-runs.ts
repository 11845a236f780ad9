// Random programs, and random ways through them as the ingress port would show them.
import {
  ABSOLUTE_JUMP,
  classify,
  ITYPE,
  ingressRecord,
  itypeOf,
  sequentialJumpTarget,
} from '../../../plugins/riscv/index.js'
import { offsetAddress } from '../../../stdlib/index.js'
import { assemble } from '../../support/etrace.js'

export function randomSource(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1) | 1
  const below = (limit: number) => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return Math.floor(((state >>> 0) / 2 ** 32) * limit)
  }
  return {
    below,
    chance: (share: number) => below(10_000) < share * 10_000,
    pick: (items) => items[below(items.length)],
  }
}

const LINES = 60

/**
 * Small and dense, so that addresses recur. No loop lacks a branch or an uninferable jump unless `spins`, since
 * E-Trace does not count the passes of one that does.
 */
export function randomProgram(random, { base = 0x80000000, xlen = 32, spins = false } = {}) {
  const branchy = random.pick([0, 1, 6])
  const lines = Array.from({ length: LINES }, (_, at) => {
    const anywhere = `L${random.below(LINES)}`
    const onward = spins ? anywhere : `L${at + 1 + random.below(LINES - at)}`
    const text = random.pick([
      ...['nop', 'c.nop', 'nop', 'ret', 'ret', 'c.jr ra', 'jr a0', 'jalr a1', 'jalr ra, 0(t0)', 'mret', 'ecall'],
      ...[`jal ${onward}`, `jal ${onward}`, `jal ${onward}`, `j ${onward}`, 'auipc t1, 0\njalr ra, 8(t1)'],
      ...Array(branchy).fill(`beq a0, a1, ${anywhere}`),
      ...Array(branchy).fill(`bne a0, a1, L${at}`),
    ])
    return `L${at}: ${text}`
  })
  const image = assemble(`${lines.join('\n')}\nL${LINES}: jr a0`, base, xlen)
  const labels = Array.from({ length: LINES }, (_, at) => image.symbols.named(`L${at}`).address)
  return { image, labels, xlen }
}

/** With traps, privilege and context changes, returns that go astray, and long predictable stretches. */
export function randomRun(random, { image, labels, xlen }, length, { vector = undefined, notifies = true } = {}) {
  const records = []
  const stack = []
  const trapShare = random.pick([0, 0.01, 0.1])
  const strayShare = random.pick([0, 0.2])
  const takenShare = random.pick([0.5, 0.98])
  const known = new Map()
  let [pc, priv, context, previous] = [random.pick(labels), 3, 0, undefined]
  for (let time = 0; records.length < length; time += 1 + random.below(3)) {
    if (!known.has(pc)) known.set(pc, classify(image.bytesAt(pc, 4), pc, xlen))
    const info = known.get(pc)
    const interrupt = random.chance(trapShare)
    if (interrupt || (info.kind === 'plain' && info.tag) || random.chance(trapShare)) {
      const itype = interrupt ? ITYPE.interrupt : ITYPE.exception
      const tval = interrupt ? 0 : random.pick([0, pc])
      records.push(ingressRecord({ itype, iaddr: pc, priv, context, cause: random.below(12), tval, time }))
      ;[pc, priv, previous] = [vector ?? random.pick(labels), 3, undefined]
      // A handler that traps at once for ever would leave nothing to check.
      if (vector !== undefined && classify(image.bytesAt(pc, 4), pc, xlen).tag) return records
      continue
    }
    const after = offsetAddress(pc, info.size)
    const taken = info.conditional && random.chance(takenShare)
    const isIndirect = info.kind === 'indirect'
    const sequential =
      isIndirect && previous !== undefined ? sequentialJumpTarget(image, previous, pc, xlen) : undefined
    records.push(
      ingressRecord({
        itype: taken ? ITYPE.taken : itypeOf(image.bytesAt(pc, 4), info),
        iaddr: pc,
        size: info.size,
        priv,
        context,
        sijump: sequential !== undefined,
        absolute: info.tag === ABSOLUTE_JUMP,
        notify: notifies && random.chance(0.005),
        time,
      }),
    )
    previous = pc
    if (random.chance(0.005)) context = random.below(200)
    if (info.link === 'call') stack.push(after)
    if (info.link === 'exception-return') priv = random.pick([0, 3])
    if (!isIndirect) pc = info.kind === 'direct' && (taken || !info.conditional) ? info.target : after
    else if (info.link === 'return' && stack.length > 0 && !random.chance(strayShare)) pc = stack.pop()
    else pc = sequential ?? random.pick(labels)
  }
  return records
}

const MODES = [
  [{}, { full_address: true }],
  [{}, { sequential_jump: true }],
  [
    {},
    { implicit_return: true, return_stack_size_p: 1 },
    { implicit_return: true, return_stack_size_p: 4 },
    { implicit_return: true, call_counter_size_p: 2 },
  ],
  [
    {},
    { branch_prediction: true, bpred_size_p: 2 },
    { branch_prediction: true, bpred_size_p: 8, branch_count_limit: 70 },
  ],
  [{}, { jump_target_cache: true, cache_size_p: 2 }, { jump_target_cache: true, cache_size_p: 6 }],
  [{}, { resync_packets: 3 }, { resync_packets: 16 }, { resync_clocks: 40 }, { resync_halfwords: 25 }],
  [
    {},
    { nocontext_p: false, context_width_p: 9 },
    { nocontext_p: false, context_width_p: 32, imprecise_context: true },
  ],
  [{}, { notime_p: false, time_width_p: 20 }],
  [{}, { iaddress_lsb_p: 0 }],
  [
    {},
    {},
    { framing: 'encapsulation' },
    { trTeSrcBits: 6, trTeSrcID: 9, type_width: 2 },
    { trTeSrcBits: 11, trTsWidth: 16 },
  ],
]

export const randomModes = (random) => Object.assign({}, ...MODES.map(random.pick))

export const PLACES = [
  { base: 0x80000000, xlen: 32, iaddress_width_p: 32 },
  { base: 0x100, xlen: 32, iaddress_width_p: 32 },
  { base: 0xffffff80, xlen: 64, iaddress_width_p: 64 },
  { base: 0xffffffff80000000n, xlen: 64, iaddress_width_p: 64 },
  { base: 0xffffffc000001000n, xlen: 64, iaddress_width_p: 39 },
]

/** A program, a run of it, and settings to trace it with. */
export function randomCase(seed: number, length = 400, fixed = {}) {
  const random = randomSource(seed)
  const { base, ...widths } = fixed.place ?? random.pick(PLACES)
  const spins = fixed.modes === undefined && random.chance(0.2)
  const program = randomProgram(random, { base, xlen: widths.xlen, spins })
  const vector = fixed.modes === undefined && random.chance(0.2) ? base : undefined
  const settings = {
    ...widths,
    ...(fixed.modes ?? randomModes(random)),
    ...(spins && { count_loops: true }),
    ...(vector !== undefined && { implicit_exception: true, mtvec: vector }),
  }
  return { random, program, image: program.image, settings, records: randomRun(random, program, length, { vector }) }
}
