import type { DecodeInput, Image, Protocol, Settings } from '../../stdlib/index.js'
import { riscvInstructionSet, xlenOf } from '../riscv/index.js'
import { Decoder } from './decode/decoder.js'
import { withoutFormatter } from './packets/formatter.js'
import { listPackets } from './packets/lister.js'
import { type Parameters, parametersOf } from './parameters.js'
import { FRAMINGS, readParameters, SETTINGS } from './settings.js'
import { sniff } from './sniff.js'

function parametersFor(image: Image, settings: Settings, framing?: string): Parameters {
  return parametersOf(settings, image.architecture && xlenOf(image), framing)
}

/** The input with any CoreSight frames taken off, and its parameters. */
function prepare(given: DecodeInput): [DecodeInput, Parameters] {
  const input = given.framing === 'coresight' ? withoutFormatter(given) : given
  return [input, parametersFor(input.image, input.settings, input.framing)]
}

export const ETRACE_PROTOCOL: Protocol = {
  name: 'etrace',
  summary: 'RISC-V Efficient Trace 2.0, with the draft 0.026, ESWIN and CVA6 dialects',
  unit: 'byte',
  settings: SETTINGS,
  framings: [...FRAMINGS, 'coresight'],
  recognizes: ({ head }) => sniff(head) !== undefined,
  open({ head }, given) {
    const isChosen = given.dialect !== undefined || parametersOf(given).framing.name !== 'reference'
    const settings = isChosen ? undefined : sniff(head)
    return settings && { settings }
  },
  readParameters,
  packets: (input) => listPackets(...prepare(input)),
  instructionSet: (image, settings) =>
    riscvInstructionSet(parametersFor(image, settings).xlen, { zcmp: settings.zcmp === true }),
  decode: (input, flow) => new Decoder(...prepare(input), flow).run(),
}
