import { createHash } from 'node:crypto'
import { ETRACE_PROTOCOL, ETraceEncoder } from '../../plugins/etrace/index.js'
import { ITYPE, riscvInstructionSet } from '../../plugins/riscv/index.js'
import { concatBytes, Image, memorySource } from '../../stdlib/index.js'
import { flowOf } from './flow.js'

export const isTrap = ({ itype }) => itype === ITYPE.exception || itype === ITYPE.interrupt

export const retired = (records) => records.filter((record) => !isTrap(record)).map(({ iaddr }) => iaddr)

export const assemble = (source, address = 0x80000000, xlen = 32) =>
  riscvInstructionSet(xlen).assemble(source, address, Image.EMPTY)

/** An encoder whose packets are kept, each by itself. */
export function recorder(settings, packets = []) {
  const encoder = new ETraceEncoder(settings, (packet) => packets.push(packet.slice()))
  return { encoder, packets, bytes: () => concatBytes([...packets, new Uint8Array(0)]) }
}

export function encode(records, settings) {
  const { encoder, bytes } = recorder(settings)
  encoder.start('enable', 0)
  let time = 0
  for (const record of records) {
    encoder.retire(record)
    time = record.time
  }
  encoder.stop('enable', time)
  return bytes()
}

function inputOf(bytes, image, settings, { sourceId = undefined, framing = undefined } = {}) {
  const warnings = []
  const source = memorySource('the bytes', ...(Array.isArray(bytes) ? bytes : [bytes]))
  return { source, image, settings, sourceId, framing, warnings, warn: (text) => warnings.push(text) }
}

/** `bytes` may be an array of chunks. */
export function decode(bytes, image, settings, options = {}) {
  const input = inputOf(bytes, image, settings, options)
  return { ...flowOf(ETRACE_PROTOCOL, input), warnings: input.warnings }
}

export const list = (bytes, settings = {}, options = {}) => [
  ...ETRACE_PROTOCOL.packets(inputOf(bytes, Image.EMPTY, settings, options)),
]

/** The hash of the `pcs` format, without holding its text. */
export function pcsHash(flowSource) {
  const hash = createHash('sha256')
  const texts = []
  const { blocks } = flowSource.code
  const textOf = (block) =>
    Array.from({ length: block.count }, (_, at) => `${block.addressOf(at).toString(16).padStart(8, '0')}\n`).join('')
  flowSource.play({
    runs({ length, ids }) {
      let text = ''
      for (let run = 0; run < length; run++) {
        texts[ids[run]] ??= textOf(blocks[ids[run]])
        text += texts[ids[run]]
      }
      hash.update(text)
    },
    event() {},
  })
  return hash.digest('hex')
}
