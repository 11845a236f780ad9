// The framing of GDB's remote protocol. Text here holds one byte in each character.
import { bytesOfHex, hexBytes, viewOf } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import { decodeUtf8, encodeUtf8 } from '../core/text.js'

export const LARGEST_PACKET = 1 << 20
export const BREAK = '\x03'

export type Incoming =
  { readonly kind: 'ack' | 'nak' | 'break' | 'corrupt' } | { readonly kind: 'packet'; readonly text: string }

export const bytesOfText = (text: string): Uint8Array => Uint8Array.from(text, (character) => character.charCodeAt(0))
export const hexOfText = (text: string): string => hexBytes(encodeUtf8(text), '')
export const textOfHex = (digits: string): string => decodeUtf8(bytesOfHex(digits))

const checksum = (body: string): string =>
  (bytesOfText(body).reduce((sum, byte) => sum + byte, 0) % 256).toString(16).padStart(2, '0')

export function framed(text: string): Uint8Array {
  const body = text.replace(/[$#}*]/g, (character) => `}${String.fromCharCode(character.charCodeAt(0) ^ 0x20)}`)
  return bytesOfText(`$${body}#${checksum(body)}`)
}

/** Undoes run-length coding, which only a server uses, and then the escapes. */
function unpacked(body: string, fromServer: boolean): string {
  let text = ''
  for (let at = 0, last = ''; fromServer && at < body.length; at++) {
    if (body[at] === '*') text += last.repeat(Math.max(0, body.charCodeAt(++at) - 29 || 0))
    else {
      last = body[at]
      text += last
    }
  }
  return (fromServer ? text : body).replace(/\}(.)/gs, (_all, character) =>
    String.fromCharCode(character.charCodeAt(0) ^ 0x20),
  )
}

/** Cuts a byte stream into packets and the single characters between them. */
export class PacketReader {
  #pending = ''

  constructor(readonly fromServer: boolean) {}

  read(bytes: Uint8Array): Incoming[] {
    const found: Incoming[] = []
    const text = this.#pending + Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')
    let at = 0
    for (; at < text.length; at++) {
      const kind = ({ '+': 'ack', '-': 'nak', [BREAK]: 'break' } as const)[text[at] as '+']
      if (kind) found.push({ kind })
      if (text[at] !== '$') continue
      const end = text.indexOf('#', at)
      if (end < 0 || end + 2 >= text.length) break
      const body = text.slice(at + 1, end)
      const isWhole = text.slice(end + 1, end + 3).toLowerCase() === checksum(body)
      found.push(isWhole ? { kind: 'packet', text: unpacked(body, this.fromServer) } : { kind: 'corrupt' })
      at = end + 2
    }
    this.#pending = text.slice(at)
    if (this.#pending.length > LARGEST_PACKET)
      throw new TrsError('The other side sent a packet of over 1 MB. Does it speak the GDB protocol?')
    return found
  }
}

/** A register's value as the protocol has it: its bytes in the target's order. */
export function registerHex(value: number | bigint, bits: number, isFloat: boolean, littleEndian: boolean): string {
  const bytes = new Uint8Array(8)
  if (isFloat) viewOf(bytes)[bits === 32 ? 'setFloat32' : 'setFloat64'](bits === 32 ? 4 : 0, Number(value))
  else viewOf(bytes).setBigUint64(0, BigInt(value))
  const own = bytes.subarray(8 - bits / 8)
  return hexBytes(littleEndian ? own.reverse() : own, '')
}

export function registerOfHex(digits: string, isFloat: boolean, littleEndian: boolean): number | bigint {
  if (!/^([\da-f]{2}){1,8}$/i.test(digits)) throw new TrsError(`'${digits.slice(0, 20)}' is not a register's value.`)
  const own = littleEndian ? bytesOfHex(digits).reverse() : bytesOfHex(digits)
  if (isFloat && own.length >= 4) return own.length === 8 ? viewOf(own).getFloat64(0) : viewOf(own).getFloat32(0)
  const value = BigInt(`0x${hexBytes(own, '')}`)
  return value <= Number.MAX_SAFE_INTEGER ? Number(value) : value
}
