import { decodeUtf8, encodeUtf8, type Host } from '../../stdlib/index.js'

/** The parts of the usual JavaScript environment that scripts reach for, and that an isolate lacks. */
export function webGlobals(host: Host): Record<string, unknown> {
  return {
    performance: { now: () => host.now() },
    queueMicrotask: (work: () => void): void => void Promise.resolve().then(work),
    TextEncoder: class TextEncoder {
      encode(text = ''): Uint8Array {
        return encodeUtf8(text)
      }
    },
    TextDecoder: class TextDecoder {
      constructor(encoding = 'utf-8') {
        if (!/^utf-?8$/i.test(encoding))
          throw new RangeError('TextDecoder knows only UTF-8 here. files.read takes UTF-16 too.')
      }

      decode(bytes: Uint8Array | ArrayBuffer = new Uint8Array(0)): string {
        return decodeUtf8(new Uint8Array(bytes))
      }
    },
  }
}
