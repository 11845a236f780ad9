import { expect, test } from 'vitest'
import { ingressFromPcs } from '../../../plugins/riscv/index.js'
import { bytesOfHex, concatBytes } from '../../../stdlib/index.js'
import { fuzzRuns } from '../../support/damage.js'
import { assemble, decode, encode, list, retired } from '../../support/etrace.js'
import { PLACES, randomCase, randomSource } from './random-runs.js'

const RUNS = fuzzRuns(150)
const MODES = [
  {},
  { full_address: true, nocontext_p: false, context_width_p: 32 },
  { implicit_return: true, return_stack_size_p: 3, sequential_jump: true },
  { branch_prediction: true, bpred_size_p: 4, jump_target_cache: true, cache_size_p: 3, branch_count_limit: 5000 },
  { trTeSrcBits: 5, trTeSrcID: 3, type_width: 1, trTsWidth: 16 },
  { dialect: 'eswin', iaddress_width_p: 40 },
  { dialect: 'cva6', iaddress_width_p: 64 },
]

function damagedCase(seed) {
  const modes = { resync_packets: 8, ...MODES[seed % MODES.length] }
  const made = randomCase(seed, 300, { place: PLACES[seed % 2 ? 0 : 2], modes })
  const bytes = encode(made.records, made.settings)
  return { ...made, bytes, packets: list(bytes, made.settings) }
}

/** How many instructions there are from the first sync at or after `offset` to the end. */
function tailFrom(offset, { bytes, image, settings, packets }) {
  const sync = packets.find((packet) => packet.offset >= offset && (packet.kind === 'sync' || packet.thaddr === 1))
  return sync ? decode(bytes.subarray(sync.offset), image, settings).pcs.length : 0
}

const same = (a, b) => a.length === b.length && a.every((pc, at) => pc === b[at])
const last = (items, count) => items.slice(items.length - count)

/** In these, what is left of a sync looks like a data packet. */
const FALSE_DATA = [731, 1017, 1101, 1487, 2450, 3676]

// Packets have no checksum: in long runs, as at seed 1634, one can swallow a whole sync and leave the rest in step.
test('after dropped, inserted or flipped bytes, what came before is kept and the next sync is exact', () => {
  let detected = 0
  const wrong = []
  for (const seed of [...Array.from({ length: RUNS }, (_, at) => at + 1), ...FALSE_DATA]) {
    const made = damagedCase(seed)
    const { random, bytes, image, settings, packets } = made
    const whole = decode(bytes, image, settings)
    const from = packets[2].offset + random.below(bytes.length - packets[2].offset)
    const noise = Uint8Array.from({ length: 1 + random.below(6) }, () => random.below(256))
    const [to, middle] = random.pick([
      [from + noise.length, new Uint8Array(0)],
      [from, noise],
      [from + 1, Uint8Array.of(bytes[from] ^ (1 << random.below(8)))],
    ])
    const { pcs, gaps } = decode(concatBytes([bytes.subarray(0, from), middle, bytes.subarray(to)]), image, settings)

    // A packet may be held until the one after it has been read.
    const safe = packets.filter(({ offset }) => offset <= from).at(-2).offset
    const head = whole.offsets.filter((offset) => offset < safe).length
    const tail = tailFrom(to, made)
    if (!same(pcs.slice(0, head), whole.pcs.slice(0, head))) wrong.push(`${seed} head`)
    if (!same(last(pcs, tail), last(whole.pcs, tail))) wrong.push(`${seed} tail`)
    if (gaps.some(({ offset, text }) => offset < safe || text.length < 10)) wrong.push(`${seed} gap`)
    if (gaps.length > 0) detected++
  }
  expect(wrong).toEqual([])
  expect(detected).toBeGreaterThan(RUNS / 2)
})

test('a capture that starts in the middle of a packet is exact from its first sync', () => {
  const wrong = []
  for (let seed = 1; seed <= RUNS / 3; seed++) {
    const made = damagedCase(seed)
    const { random, bytes, image, settings, records, packets } = made
    const cut = random.pick(packets.slice(2, -2)).offset + 1
    const { pcs, gaps } = decode(bytes.subarray(cut), image, settings, { sourceId: settings.trTeSrcID })
    if (!same(pcs, last(retired(records), tailFrom(cut, made))) || gaps.length > 1) wrong.push(seed)
  }
  expect(wrong).toEqual([])
})

test('a capture that is cut off keeps only what ran', () => {
  for (let seed = 1; seed <= RUNS / 3; seed++) {
    const { random, bytes, image, settings, records, packets } = damagedCase(seed)
    const { offset } = random.pick(packets.slice(2))
    const { pcs, gaps } = decode(bytes.subarray(0, offset + 1), image, settings)
    expect({ seed, pcs }).toEqual({ seed, pcs: retired(records).slice(0, pcs.length) })
    expect(gaps).toMatchObject([{ offset, text: 'the capture ends inside a packet' }])
  }
})

test('noise is gaps, in every framing', () => {
  const image = assemble('loop: beqz a0, loop\njal loop\nret', 0)
  for (let seed = 1; seed <= RUNS / 10; seed++) {
    const random = randomSource(seed)
    const noise = Uint8Array.from({ length: 2000 }, () => random.pick([random.below(256), 0x41 + random.below(4)]))
    const settings = {
      ...MODES[seed % MODES.length],
      return_stack_size_p: 2,
      bpred_size_p: 2,
      cache_size_p: 2,
      branch_count_limit: 999,
    }
    expect(decode(noise, image, settings).gaps.length).toBeGreaterThan(0)
    expect(list(noise, settings).some(({ kind }) => kind === 'gap')).toBe(true)
  }
})

const START = '4573000000e0'

test('a few bytes cannot claim billions of branches', () => {
  const { pcs, gaps } = decode(bytesOfHex(`421f10${START}45fcffffff03`), assemble('nop\nbeqz a0, .'), {
    bpred_size_p: 2,
  })
  expect(pcs.length).toBe(1)
  expect(gaps[0].text).toBe('one packet claims 4,294,967,326 branches, over branch_count_limit')
})

test.each([{}, { implicit_return: true, return_stack_size_p: 3 }])('a walk into an endless loop ends', (settings) => {
  const { gaps } = decode(bytesOfHex(`${START}4122`), assemble('loop: nop\njal loop'), settings)
  expect(gaps[0].text).toMatch(/^the program loops for ever at 0x80000004/)
})

test('code that the image lacks is a gap, and the way there is kept', () => {
  const whole = assemble('nop\njr a0\nnop\nnop')
  const capture = encode(ingressFromPcs(whole, [0x80000000, 0x80000004, 0x8000000c]), {})
  expect(decode(capture, assemble('nop\njr a0'), {})).toMatchObject({
    pcs: [0x80000000, 0x80000004],
    gaps: [{ index: 2, text: 'the image has no code at 0x8000000c' }],
  })
})
