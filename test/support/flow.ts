import { CodeMap, Flow } from '../../stdlib/index.js'

/** Decodes straight through a protocol, and lists each instruction and event. */
export function flowOf(protocol, input) {
  const [pcs, offsets, times, events] = [[], [], [], []]
  const code = new CodeMap(input.image, protocol.instructionSet(input.image, input.settings))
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
  return { pcs, offsets, times, events, gaps: events.filter(({ kind }) => kind === 'gap') }
}
