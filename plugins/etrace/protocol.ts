import type { DecodeInput, Image, Protocol, Settings } from '../../stdlib/index.js'
import { riscvInstructionSet, xlenOf } from '../riscv/index.js'
import { Decoder } from './decode/decoder.js'
import { listPackets } from './packets/lister.js'
import { type Parameters, parametersOf } from './parameters.js'
import { FRAMINGS, readParameters, SETTINGS } from './settings.js'
import { sniff } from './sniff.js'

function parametersFor(image: Image, settings: Settings, framing?: string): Parameters {
  return parametersOf(settings, image.architecture && xlenOf(image), framing)
}

const parametersOfInput = ({ image, settings, framing }: DecodeInput): Parameters =>
  parametersFor(image, settings, framing)

export const ETRACE_PROTOCOL: Protocol = {
  name: 'etrace',
  summary: 'RISC-V Efficient Trace 2.0, with the draft 0.026, ESWIN and CVA6 dialects',
  unit: 'byte',
  settings: SETTINGS,
  framings: FRAMINGS,
  recognizes: ({ head }) => sniff(head) !== undefined,
  open({ head }, given) {
    const isChosen = given.dialect !== undefined || parametersOf(given).framing.name !== 'reference'
    const settings = isChosen ? undefined : sniff(head)
    return settings && { settings }
  },
  readParameters,
  packets: (input) => listPackets(input, parametersOfInput(input)),
  instructionSet: (image, settings) =>
    riscvInstructionSet(parametersFor(image, settings).xlen, { zcmp: settings.zcmp === true }),
  decode: (input, flow) => new Decoder(input, flow, parametersOfInput(input)).run(),
}
