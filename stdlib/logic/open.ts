import { startsWithAscii } from '../core/bytes.js'
import { type ByteSource, headOf } from '../core/source.js'
import { decodeText, looksLikeText } from '../core/text.js'
import { readCsv } from './csv.js'
import type { Signals } from './signals.js'
import { readSigrok } from './sigrok.js'
import { readVcd } from './vcd.js'

/** Reads CSV, VCD or a sigrok session, told by content. Undefined if it is none of them. */
export function openSignals(source: ByteSource): Signals | undefined {
  const head = headOf(source)
  if (startsWithAscii(head, 'PK\x03\x04')) return readSigrok(source)
  if (!looksLikeText(head)) return undefined
  const start = decodeText(headOf({ ...source, live: false }))
  return /^\s*\$(date|version|timescale|scope|var|comment)\b/im.test(start) ? readVcd(source) : readCsv(source)
}
