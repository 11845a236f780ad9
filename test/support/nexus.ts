// Shared by the tests of Nexus and N-Trace.
import fc from 'fast-check'
import { expect } from 'vitest'
import { MessageWriter } from '../../plugins/nexus-messages/index.js'
import { NtraceEncoder } from '../../plugins/ntrace/index.js'
import { concatBytes, memorySource } from '../../stdlib/index.js'
import { flowOf } from './flow.js'
import { expectSameList, inChunks } from './session.js'

const inputOf = (chunks, image, { set = {}, source = undefined } = {}, warned = []) => ({
  source: memorySource('the capture', ...(chunks instanceof Uint8Array ? [chunks] : chunks)),
  image,
  settings: set,
  framing: undefined,
  sourceId: source,
  warn: (text) => warned.push(text),
})

/** Decodes bytes, or a list of chunks, straight through a plugin's protocol. */
export function decodeWith(plugin, chunks, image, options = {}) {
  const warned = []
  return { ...flowOf(plugin.protocols[0], inputOf(chunks, image, options, warned)), warned }
}

export const listWith = (plugin, chunks, image, options = {}) => [
  ...plugin.protocols[0].packets(inputOf(chunks, image, options)),
]

export const ntraceControls = (changes = {}) => ({
  xlen: 32,
  trTeInstMode: 6,
  trTeSrcID: 0,
  trTeSrcBits: 0,
  trTeInstSyncMode: 0,
  trTeInstSyncMax: 0,
  ...changes,
})

/** The messages for a whole run, one array each. */
export function ntraceMessages(records, controls = {}, design = {}) {
  const messages = []
  const encoder = new NtraceEncoder(ntraceControls(controls), (message) => messages.push(message.slice()), design)
  let time = 0
  encoder.start('debug')
  for (const record of records) {
    encoder.retire(record)
    time = record.time
  }
  encoder.stop('debug', time + 1)
  return messages
}

export const encodeNtrace = (records, controls = {}, design = {}) =>
  concatBytes(ntraceMessages(records, controls, design))

/** A message from its fields, in a given format. */
export const wire = (format, messages) => {
  const writer = new MessageWriter(format)
  return concatBytes(messages.map(([kind, fields = {}]) => writer.write(kind, fields).slice()))
}

export const damages = fc.record({
  kind: fc.constantFrom('cut', 'drop', 'insert', 'flip'),
  place: fc.nat(),
  bytes: fc.uint8Array({ minLength: 1, maxLength: 12 }),
})

/** Damages a sound capture, and expects all before the damage, and all from the next sync, to come out as they were. */
export function expectToSurvive(plugin, bytes, image, options, { kind, place, bytes: noise }) {
  const at = place % bytes.length
  const removed = { cut: bytes.length, drop: noise.length, insert: 0, flip: 1 }[kind]
  const added = kind === 'insert' ? noise : kind === 'flip' ? Uint8Array.of(bytes[at] ^ (1 << (noise[0] & 7))) : []
  const damaged = Uint8Array.from([...bytes.subarray(0, at), ...added, ...bytes.subarray(at + removed)])
  const packets = listWith(plugin, bytes, image, options)
  const [sound, result] = [bytes, damaged].map((each) => decodeWith(plugin, each, image, options))

  // Noise may read as a correction of the message before it.
  const intactUntil = packets.filter(({ offset }) => offset <= at).at(-2)?.offset ?? 0
  const before = sound.pcs.filter((_, index) => sound.offsets[index] < intactUntil)
  expectSameList(result.pcs.slice(0, before.length), before)

  // The message just after the damage may have been joined to it.
  const [, ...later] = packets.filter(({ offset }) => offset >= at + removed)
  const sync = later.find((packet) => /^(Prog|Direct|Indirect).*Sync$/.test(packet.kind))
  const after = sound.pcs.filter((_, index) => sound.offsets[index] > (sync?.offset ?? Infinity))
  expectSameList(result.pcs.slice(result.pcs.length - after.length), after)

  for (const { offset, text } of result.gaps) expect(offset < damaged.length && text.length > 10).toBe(true)
  if (kind === 'cut') expectSameList(result.pcs, sound.pcs.slice(0, result.pcs.length))
  expect(decodeWith(plugin, [...inChunks(damaged, [1, 7])], image, options)).toEqual(result)
  expect(listWith(plugin, [...inChunks(damaged, [3])], image, options)).toEqual(
    listWith(plugin, damaged, image, options),
  )
}
