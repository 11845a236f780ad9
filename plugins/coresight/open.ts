import {
  baseName,
  type CaptureData,
  type CaptureFile,
  hexDumpSource,
  openSignals,
  type Settings,
  type Signals,
  TrsError,
} from '../../stdlib/index.js'
import { firstFrameSync, looksFramed } from './alignment.js'
import { SAMPLE } from './deframe.js'
import { isSnapshot, Snapshot, type SnapshotSource } from './snapshot.js'
import { chooseSourceError, describeSource, rowsOfSnapshot } from './sources.js'
import { type Family, guessFamily, type Stream, survey } from './survey.js'
import { describeSwoLine, findSwoLine, hasSwoChannel, wireOf } from './swo.js'
import { idText, isSourceId } from './trace-ids.js'
import { headOfWire } from './wire.js'

const RECOGNIZED_ON = 1 << 16
const DECODER_REGISTERS = ['ETMCR', 'ETMIDR', 'ETMCCER']
const A_SYNC_THEN_I_SYNC = [0, 0, 0, 0, 0, 0x80, 0x08]

function chosenSource({ host, path, sourceId }: CaptureFile, family?: Family): SnapshotSource {
  const snapshot = new Snapshot(host, path)
  const { sources } = snapshot
  const named = sources.filter(({ id }) => id === sourceId && id !== undefined)
  const chosen = named.find(({ buffer }) => buffer) ?? named[0]
  if (chosen?.family && chosen.buffer) return chosen
  const rows = rowsOfSnapshot(snapshot)
  const filled = sources.filter((_, at) => rows[at].bytes > 0)
  if (sourceId === undefined && filled.length === 1 && filled[0].family) return filled[0]
  const fitting = filled.filter((source) => source.family !== undefined && source.family === family)
  if (sourceId === undefined && fitting.length === 1) return fitting[0]
  let problem = `${path} holds these trace sources:`
  if (sourceId !== undefined && !chosen) problem = `${path} describes no source ${idText(sourceId)}. It holds:`
  else if (chosen?.family) problem = `${path} has no buffer for ${describeSource(chosen)}. It holds:`
  else if (chosen) problem = `${chosen.name} is ${chosen.type} trace, which trs does not decode yet. ${path} holds:`
  throw chooseSourceError(problem, rows, family)
}

function openSnapshot(file: CaptureFile, family: Family): Partial<CaptureData> {
  const source = chosenSource(file, family)
  if (source.family !== family && (family === 'itm' || source.family === 'itm')) {
    throw new TrsError(`${describeSource(source)}, is not ${family} trace. Leave the protocol out.`)
  }
  const registers = DECODER_REGISTERS.filter((name) => name in source.registers).map((name) => [
    name,
    source.registers[name],
  ])
  const profile = /^Cortex-([ARM])/i.exec(source.core?.type ?? '')?.[1].toUpperCase()
  return {
    source: source.buffer?.source,
    framing: source.buffer?.isFramed ? 'coresight' : 'none',
    sourceId: source.id,
    settings: family === 'itm' ? {} : { ...Object.fromEntries(registers), ...(profile && { profile }) },
    image: source.image(),
  }
}

/** A live stream is taken for trace: its first bytes may well be text that the ITM prints. */
function signalsOf({ source, head }: CaptureFile): Signals | undefined {
  return !source || source.live || hexDumpSource(source, head) ? undefined : openSignals(source)
}

/** `Protocol.open` for Arm trace: a snapshot folder, or a logic capture of SWO. */
export function openArmCapture(
  file: CaptureFile,
  settings: Settings,
  family: Family,
): Partial<CaptureData> | undefined {
  if (!file.source) {
    if (isSnapshot(file.host, file.path)) return openSnapshot(file, family)
    throw new TrsError(`${file.path} is a folder, but has no snapshot.ini. Give an Arm snapshot folder, or a file.`)
  }
  const signals = signalsOf(file)
  if (!signals) return undefined
  const swoLine = findSwoLine(signals, file, settings)
  if (settings.baud === undefined) file.host.warn(describeSwoLine(signals, swoLine))
  return { source: file.source, settings: { swoLine } }
}

/** How many sources of no known kind frames may name: freely, and where most bytes are of known kinds. */
const MOST_UNKNOWN = { freely: 4, inMinority: 16 }

/** Text, tables and programs can pass for frames, but then name many sources that make no sense. */
function areLikelySources(streams: readonly Stream[]): boolean {
  const known = streams.filter(guessFamily)
  const unknown = streams.filter((stream) => isSourceId(stream.id) && !known.includes(stream))
  const bytesOf = (some: readonly Stream[]): number => some.reduce((sum, { bytes }) => sum + bytes, 0)
  return unknown.length <= (bytesOf(unknown) < bytesOf(known) ? MOST_UNKNOWN.inMinority : MOST_UNKNOWN.freely)
}

function familyOfFrames(bytes: Uint8Array, sourceId: number | undefined): Family | undefined {
  const head = bytes.subarray(0, SAMPLE)
  if (!looksFramed(head) && firstFrameSync(head) < 0) return undefined
  const { streams } = survey([bytes])
  if (!areLikelySources(streams)) return undefined
  const families = streams.map(guessFamily)
  return families[streams.findIndex(({ id }) => id === sourceId)] ?? families.find(Boolean)
}

function guess(file: CaptureFile): Family | undefined {
  const { host, path, source, head, sourceId } = file
  if (!source) {
    if (!isSnapshot(host, path)) return undefined
    return chosenSource(file).family
  }
  if (source.live) return undefined
  const signals = signalsOf(file)
  if (signals && !hasSwoChannel(signals, file)) return undefined
  const wire = signals
    ? wireOf(source, { swoLine: findSwoLine(signals, file, {}) })
    : (hexDumpSource(source, head) ?? source).chunks()
  const bytes = headOfWire(wire, RECOGNIZED_ON)
  const family = familyOfFrames(bytes, sourceId)
  if (family || signals) return family ?? 'itm'
  return bytes.some((_, at) => A_SYNC_THEN_I_SYNC.every((byte, i) => bytes[at + i] === byte)) ? 'etm' : undefined
}

const guesses = new WeakMap<CaptureFile, Family | undefined>()

function guessOrLeave(file: CaptureFile): Family | undefined {
  if (baseName(file.path) === 'snapshot.ini')
    throw new TrsError(`Give the folder that holds ${file.path}, not the file.`)
  try {
    return guess(file)
  } catch (error) {
    // A snapshot folder is nobody else's, so what is wrong with it is the answer.
    if (!(error instanceof TrsError) || !file.source) throw error
    return undefined
  }
}

/** The protocol of a snapshot folder, a framed buffer or a recording of SWO, as far as the file itself shows. */
export function recognizeArmCapture(file: CaptureFile): Family | undefined {
  if (!guesses.has(file)) guesses.set(file, guessOrLeave(file))
  return guesses.get(file)
}
