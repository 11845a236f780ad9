import { isatty } from 'node:tty'
import { errorCode, writeFully } from '../lang/host/disk.js'
import type { Terminal } from '../lang/host/terminal.js'
import { printable } from '../stdlib/core/text.js'

function write(descriptor: number, data: Uint8Array | string, onClosed: () => void): void {
  try {
    writeFully(descriptor, data)
  } catch (error) {
    if (errorCode(error) !== 'EPIPE') throw error
    onClosed()
  }
}

export function warn(text: string): void {
  write(2, `${printable(text)}\n`, () => {})
}

/** Standard output and standard error. `onClosed` is called when the reader has gone, as `| head` does. */
export function standardTerminal(onClosed: () => void): Terminal {
  const isScreen = isatty(1)
  return {
    print: (text) => write(1, `${printable(text)}\n`, onClosed),
    warn,
    write: (data) => write(1, isScreen ? printable(Buffer.from(data).toString()) : data, onClosed),
  }
}
