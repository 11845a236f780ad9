// Shared by the tests of Nexus and N-Trace.
import { NtraceEncoder } from '../../plugins/ntrace/index.js'
import { CodeMap, concatBytes, Flow, memorySource } from '../../stdlib/index.js'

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
  const [protocol] = plugin.protocols
  const [pcs, offsets, times, events, warned] = [[], [], [], [], []]
  const input = inputOf(chunks, image, options, warned)
  const code = new CodeMap(image, protocol.instructionSet(image, input.settings))
  const flow = new Flow(code, {
    runs(batch) {
      for (let run = 0; run < batch.length; run++) {
        const block = code.blocks[batch.ids[run]]
        for (let at = 0; at < block.count; at++) {
          pcs.push(block.addressOf(at))
          offsets.push(batch.offsets[run])
          if (batch.times) times.push(batch.times[run])
        }
      }
    },
    event: (event) => events.push(event),
  })
  protocol.decode(input, flow)
  flow.flush()
  return { pcs, offsets, times, events, warned, gaps: events.filter(({ kind }) => kind === 'gap') }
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
