import type { ByteWriter, Host } from './host.js'

const FLUSH_AT = 1 << 16

/** Gathers small writes, since each call to the host has a price. */
export class Output {
  readonly #writer: Pick<ByteWriter, 'write'>
  #pending = ''

  constructor(writer: Pick<ByteWriter, 'write'>) {
    this.#writer = writer
  }

  text(text: string): void {
    this.#pending += text
    if (this.#pending.length >= FLUSH_AT) this.flush()
  }

  line(text = ''): void {
    this.text(`${text}\n`)
  }

  /** Written at once, so pass large pieces. The caller may reuse `bytes` afterwards. */
  bytes(bytes: Uint8Array): void {
    this.flush()
    this.#writer.write(bytes)
  }

  flush(): void {
    if (this.#pending === '') return
    const text = this.#pending
    this.#pending = ''
    this.#writer.write(text)
  }
}

/** Writes a file whole or, if `produce` throws, leaves the old one as it was. */
export function writeFile(host: Host, path: string, produce: (out: Output) => void): void {
  const writer = host.files.create(path)
  const out = new Output(writer)
  try {
    produce(out)
    out.flush()
  } catch (error) {
    writer.abort()
    throw error
  }
  writer.commit()
}
