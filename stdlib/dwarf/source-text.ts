import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { baseName, fileSource, readAll } from '../core/source.js'
import { decodeText } from '../core/text.js'
import type { Image } from '../image/image.js'
import type { SourceLine } from './debug-info.js'

/** Source files, sought beside the image, in the working folder, and where they were built. One that cannot be read is left out. */
export class SourceText {
  readonly #host: Host
  readonly #folders: readonly string[]
  readonly #files = new Map<string, readonly string[] | undefined>()

  constructor(host: Host, { parts }: Image) {
    this.#host = host
    this.#folders = [...(parts.folder === undefined ? [] : [parts.folder]), '.']
  }

  linesOf(file: string): readonly string[] | undefined {
    if (!this.#files.has(file)) this.#files.set(file, this.#read(file))
    return this.#files.get(file)
  }

  textOf({ file, line }: SourceLine): string {
    return this.linesOf(file)?.[line - 1]?.trim().replaceAll('\t', ' ') ?? ''
  }

  #read(file: string): string[] | undefined {
    // The name comes from the image, which must not get to choose just any file for a report.
    if (!/\.(c|cc|cpp|cxx|h|hh|hpp|s|asm|inc|rs|ad[bs]|zig)$/i.test(file)) return undefined
    const steps = file.split(/[/\\]/).filter((step) => step !== '.' && step !== '')
    const tails = [...steps.keys()]
      .map((at) => steps.slice(at).join('/'))
      .filter((tail) => !tail.includes('..') || tail === baseName(file))
    for (const path of [
      ...this.#folders.flatMap((folder) => tails.map((tail) => `${folder}/${tail}`)),
      ...(file.startsWith('/') ? [file] : []),
    ]) {
      try {
        if (this.#host.files.canRead(path)) return decodeText(readAll(fileSource(this.#host, path))).split('\n')
      } catch (error) {
        if (!(error instanceof TrsError)) throw error
      }
    }
    return undefined
  }
}
