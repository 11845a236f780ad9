import { hexDigits } from '../core/address.js'
import { viewOf } from '../core/bytes.js'
import { encodeUtf8 } from '../core/text.js'
import type { Block } from '../flow/block.js'
import type { Format } from './format.js'

const FLUSH_AT = 1 << 20
/** More than the text of the longest block, and its padding. */
const SLACK = 2048

interface BlockText {
  readonly size: number
  /** The text, padded, eight bytes to an element: ASCII never makes a NaN, so a double carries it unchanged. */
  readonly words: Float64Array
}

function textOf(block: Block): BlockText {
  const text = encodeUtf8(
    Array.from({ length: block.count }, (_, at) => `${hexDigits(block.addressOf(at))}\n`).join(''),
  )
  const padded = new Uint8Array((text.length + 7) & ~7)
  padded.set(text)
  const view = viewOf(padded)
  return {
    size: text.length,
    words: Float64Array.from({ length: padded.length / 8 }, (_, at) => view.getFloat64(8 * at, true)),
  }
}

export const PCS: Format = {
  name: 'pcs',
  summary: 'an address a line: lower-case hex, at least 8 digits, no prefix',
  extensions: ['pcs'],
  write(source, out) {
    const flow = source.flow()
    const { blocks } = flow.code
    const texts: BlockText[] = []
    const buffer = new Uint8Array(FLUSH_AT + SLACK)
    const view = viewOf(buffer)
    let used = 0
    flow.play({
      runs({ length, ids }) {
        while (texts.length < blocks.length) texts.push(textOf(blocks[texts.length]))
        let at = used
        for (let i = 0; i < length; i++) {
          const { size, words } = texts[ids[i]]
          for (let word = 0; word < words.length; word++) view.setFloat64(at + 8 * word, words[word], true)
          at += size
          if (at >= FLUSH_AT || (i === length - 1 && source.input.source.live)) {
            out.bytes(buffer.subarray(0, at))
            at = 0
          }
        }
        used = at
      },
      event() {},
    })
    out.bytes(buffer.subarray(0, used))
  },
}
