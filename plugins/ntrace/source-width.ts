import { CodeMap, type DecodeInput, Flow, headOf, type InstructionSet, memorySource } from '../../stdlib/index.js'
import { decodeMessages } from '../nexus-messages/index.js'
import { ntraceDialect } from './dialect.js'
import { MOST_SRC_BITS } from './format.js'

const TRIED_BYTES = 4096
/** A wrong width can read as a huge count, and a trial is not worth following that. */
const MOST_BATCHES = 64
const ENOUGH = Symbol('enough')

interface Trial {
  readonly instructions: number
  readonly fitted: number
  /** Gaps between instructions: a capture may begin and end in the middle of a message. */
  readonly faults: number
}

function tryWidth(input: DecodeInput, code: CodeMap, trTeSrcBits: number): Trial {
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
  return { instructions: flow.instructions, fitted, faults }
}

/** The stream does not say how wide SRC is, but only the right width makes its start agree with the program. */
export function findSourceWidth(input: DecodeInput, instructionSet: InstructionSet): number {
  const source = memorySource(input.source.name, headOf(input.source, TRIED_BYTES))
  const head = { ...input, source, sourceId: undefined, warn() {} }
  const code = new CodeMap(input.image, instructionSet)
  const isSound = ({ instructions, faults }: Trial): boolean => instructions > 0 && faults === 0
  let [best, bestWidth] = [tryWidth(head, code, 0), 0]
  if (isSound(best) && best.fitted > 16) return 0
  for (let width = 1; width <= MOST_SRC_BITS; width++) {
    const trial = tryWidth(head, code, width)
    if (isSound(trial) && trial.fitted > best.fitted) [best, bestWidth] = [trial, width]
  }
  return bestWidth
}
