import { CodeMap, type DecodeInput, Flow, headOf, type InstructionSet, memorySource } from '../../stdlib/index.js'
import { decodeMessages } from '../nexus-messages/index.js'
import { ntraceDialect } from './dialect.js'
import { MOST_SRC_BITS } from './format.js'

const TRIED_BYTES = 4096
/** A wrong width can read as a huge count, and a trial is not worth following that. */
const MOST_BATCHES = 64
const FAULT_WEIGHT = 8
/** No wrong width scores this much. */
const CONVINCING = 64
const ENOUGH = Symbol('enough')

/** The messages that fit, less the faults. A capture may well begin and end in the middle of a message. */
function scoreOf(input: DecodeInput, code: CodeMap, trTeSrcBits: number): number {
  let [batches, faults] = [0, 0]
  const flow = new Flow(code, {
    runs({ length }) {
      if (length > 1000 && ++batches > MOST_BATCHES) throw ENOUGH
    },
    event({ kind, index, text }) {
      if (kind === 'gap' && index > 0 && !text.startsWith('the capture ends')) faults++
    },
  })
  let fitted = 1
  try {
    fitted = decodeMessages(input, flow, ntraceDialect(input.image, { ...input.settings, trTeSrcBits }))
  } catch (thrown) {
    if (thrown !== ENOUGH) throw thrown
  }
  return flow.instructions === 0 ? 0 : fitted - FAULT_WEIGHT * faults
}

/** The stream does not say how wide SRC is, but only the right width makes its start agree with the program. */
export function findSourceWidth(input: DecodeInput, instructionSet: InstructionSet): number {
  const source = memorySource(input.source.name, headOf(input.source, TRIED_BYTES))
  const head = { ...input, source, sourceId: undefined, warn() {} }
  const code = new CodeMap(input.image, instructionSet)
  let [best, bestWidth] = [0, 0]
  for (let width = 0; width <= MOST_SRC_BITS && best < CONVINCING; width++) {
    const score = scoreOf(head, code, width)
    if (score > best) [best, bestWidth] = [score, width]
  }
  return bestWidth
}
