// What `target.load` can say about the board around the chip.
import {
  checkOptions,
  type Host,
  type Image,
  type Options,
  resolveAddress,
  TrsError,
  type Where,
} from '../../stdlib/index.js'
import { REGION_OPTIONS, Region, type RegionOptions } from './bus/regions.js'
import { CompressedCode, codeRanges } from './compression/compressed-code.js'
import { readVocabulary } from './compression/vocabulary.js'
import { VECTORS, type Vectors } from './reset-configuration.js'

export interface BoardOptions {
  readonly debug?: boolean
  readonly vectors?: Vectors
  readonly regions?: readonly Region[]
  readonly compressed?: CompressedCode
}

export const BOARD_OPTIONS: Options = {
  debug: { type: 'boolean', summary: 'False disables debug mode, which leaves breakpoints to a software monitor.' },
  vectors: {
    type: VECTORS,
    summary: 'Where the exception table is after reset: at 0, at 0xfff00000, or packed by BBCMCR[ETRE].',
  },
  external: { type: 'array', summary: 'External memory, as { at, size, … } with the options of target.map.' },
}

export const COMPRESSION_OPTIONS: Options = {
  vocabulary: { type: 'path', summary: 'A file of code lengths. By default they are derived from the image.' },
}

export function readBoard(image: Image, options: Readonly<Record<string, unknown>>): BoardOptions {
  const { debug, vectors, external = [] } = options as BoardOptions & { external?: (RegionOptions & { at: Where })[] }
  const regions = external.map((region) => {
    const at = { type: 'address', required: true, summary: 'It is the first address.' } as const
    checkOptions('External memory', { at, ...REGION_OPTIONS }, region)
    return new Region(Number(resolveAddress(image, region.at)), region)
  })
  return { debug, vectors, regions }
}

export function compress(host: Host, image: Image, path: string | undefined): CompressedCode | undefined {
  if (image.isEmpty) return undefined
  const vocabulary = path === undefined ? undefined : readVocabulary(host, path)
  const code = new CompressedCode(image, codeRanges(image), vocabulary, path)
  if (code.stored.length > 0) return code
  throw new TrsError(
    `No code of ${image.name} gets smaller with ${path ?? 'a derived vocabulary'}. Only code in the internal flash is compressed.`,
  )
}
