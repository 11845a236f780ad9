import { joinHalves } from '../../riscv/index.js'
import { MODE, type Parameters } from '../parameters.js'
import { BitReader } from './bits.js'
import { CONTENT, type FrameReader } from './frames.js'
import { BRANCH_FORMAT, DRAFT_SUPPORT, FULL_MAP, InstructionPacket, KIND, mapWidth } from './instruction.js'

const TOO_LONG = 'the packet is longer than its fields: it is damaged, or the parameters are not those of the encoder'

/** Reads te_inst payloads into `packet`. */
export class InstructionReader {
  readonly bits = new BitReader()
  packet = new InstructionPacket()
  modes: number
  readonly #parameters: Parameters
  /** By the branches field. */
  readonly #mapWidths: Uint8Array
  /** The longest payload, in bits, that `readShort` takes; 0 if it takes none. */
  readonly #shortBits: number

  constructor(parameters: Parameters) {
    const { layout, addressWidth, addressLsb } = parameters
    this.#parameters = parameters
    this.modes = parameters.modes
    this.#mapWidths = Uint8Array.from({ length: 32 }, (_, branches) => mapWidth(layout, branches || FULL_MAP))
    const isPlain = layout.compression === 'packet' && !layout.isDraft
    this.#shortBits = isPlain ? Math.min(32, addressWidth) - addressLsb : 0
  }

  /**
   * The quick way for nearly all packets: a format 1 or 2 that ends within its address, and so has no flag set.
   * False if it is any other.
   */
  readShort({ bytes, from, to }: FrameReader): boolean {
    let at = from >> 3
    const length = (to << 3) - from
    if (to - at > 8 || this.#shortBits === 0) return false
    // The payload as a signed 64-bit number.
    let low = (bytes[to - 1] << 24) >> 24
    let high = low >> 31
    for (let byte = to - 2; byte >= at; byte--) {
      high = (high << 8) | (low >>> 24)
      low = (low << 8) | bytes[byte]
    }
    at = from & 7
    if (at !== 0) {
      low = (low >>> at) | (high << (32 - at))
      high >>= at
    }
    const { packet } = this
    let start = 2
    if ((low & 3) === 1) {
      const branches = (low >> 2) & 31
      packet.branches = branches || FULL_MAP
      packet.map = ((low >>> 7) | (high << 25)) & (-1 >>> (32 - packet.branches))
      start = 7 + this.#mapWidths[branches]
      packet.hasAddress = branches !== 0
      if (branches === 0 && length >= start + 8) return false
    } else if ((low & 3) === 2) {
      packet.branches = 0
      packet.map = 0
      packet.hasAddress = true
    } else return false
    if (length - start > this.#shortBits) return false
    const field = start < 32 ? (low >>> start) | (high << (32 - start)) : high >> (start - 32)
    packet.kind = KIND.report
    packet.low = field << this.#parameters.addressLsb
    packet.high = field >> 31
    packet.isAbsolute = (this.modes & MODE.full_address) !== 0
    packet.notify = false
    packet.updiscon = false
    packet.depth = -1
    return true
  }

  /** Returns what is wrong with the packet, if anything. */
  read({ bytes, from, to, content }: FrameReader): string | undefined {
    const { bits } = this
    bits.open(bytes, from, to)
    const problem = content === CONTENT.support ? this.#draftSupport() : this.#instruction()
    if (problem) return problem
    // A vendor may have more option bits than we know of.
    if (bits.left >= (this.packet.kind === KIND.support ? 32 : 8)) return TOO_LONG
    const isCut = bits.left < 0 && this.#parameters.layout.compression !== 'packet'
    return isCut ? 'the packet is shorter than its fields' : undefined
  }

  #instruction(): string | undefined {
    const { bits, packet } = this
    const format = bits.field('format', 2)
    packet.branches = 0
    packet.map = 0
    packet.uncounted = 0
    packet.hasAddress = false
    packet.notify = false
    packet.updiscon = false
    packet.depth = -1
    if (format === 3) return this.#format3()
    const { isDraft } = this.#parameters.layout
    if (format === 0 && !isDraft) return this.#format0()
    packet.kind = KIND.report
    const isFullMap = format !== 2 && this.#map(FULL_MAP) === 0
    if (isFullMap) {
      if (this.#parameters.layout.compression !== 'address' || bits.left < 8) return undefined
      // Unless a jump is reported, rv_tracer sends a count of 16 to 30 as 0. The rest of the map is zeros.
      packet.branches = Math.max(16, 32 - Math.clz32(packet.map))
      packet.uncounted = Math.max(0, FULL_MAP - 1 - packet.branches)
    }
    this.#tail(isDraft && format !== 2 ? format === 0 : (this.modes & MODE.full_address) !== 0)
    return undefined
  }

  /** Returns the branches field. */
  #map(branchesIfZero: number): number {
    const { bits, packet } = this
    const field = bits.field('branches', 5)
    packet.branches = field || branchesIfZero
    if (packet.branches === 0) return 0
    packet.map = bits.field('branch_map', this.#mapWidths[field]) & (-1 >>> (32 - packet.branches))
    return field
  }

  #format0(): string | undefined {
    const { bits, packet, modes } = this
    const { subformatWidth, cacheSize } = this.#parameters
    const implied = modes & MODE.jump_target_cache ? 1 : 0
    const subformat = subformatWidth ? bits.field('subformat', subformatWidth) : implied
    if (subformat === 1 && modes & MODE.jump_target_cache) {
      packet.kind = KIND.cached
      packet.index = bits.field('index', cacheSize)
      this.#map(0)
      bits.position--
      this.#depth(bits.bits(1))
      return undefined
    }
    if (subformat !== 0 || !(modes & MODE.branch_prediction)) return 'a format 0 packet, though its mode is not on'
    packet.kind = KIND.count
    packet.predicted = (bits.field('branch_count', 32) >>> 0) + FULL_MAP
    const format = bits.field('branch_fmt', 2)
    if (format === 1) return 'branch_fmt 1 is reserved'
    packet.missed = format !== BRANCH_FORMAT.address
    if (format !== BRANCH_FORMAT.missed) this.#tail((modes & MODE.full_address) !== 0)
    return undefined
  }

  #tail(isAbsolute: boolean): void {
    const { bits, packet } = this
    const { layout, depthWidth } = this.#parameters
    const sign = this.#address(isAbsolute, 3 + depthWidth, isAbsolute)
    if (layout.flags === 0) return
    const notify = bits.field('notify', 1)
    const updiscon = bits.field('updiscon', 1)
    // rv_tracer sends notify as it is.
    packet.notify = notify !== (layout.compression === 'address' ? 0 : sign)
    packet.updiscon = updiscon !== notify
    if (layout.flags === 3) this.#depth(updiscon)
  }

  #depth(before: number): void {
    const { depthWidth, stackEntries } = this.#parameters
    const irreport = this.bits.field('irreport', 1)
    const depth = this.bits.field('irdepth', depthWidth)
    if (irreport === before || !(this.modes & MODE.implicit_return)) return
    // A full call counter has one bit more than the field.
    this.packet.depth = depth === 0 && stackEntries === 2 ** depthWidth ? stackEntries : depth
  }

  /** Returns the field's top bit. `after` is how many bits follow it. */
  #address(isAbsolute: boolean, after: number, isWhole = false): number {
    const { bits, packet } = this
    const { layout, addressWidth, addressLsb } = this.#parameters
    const isCut = layout.compression === 'address' && !isWhole
    const sent = isCut ? Math.max(1, ((bits.left - after - 1) & ~7) + 1) : addressWidth - addressLsb
    const width = Math.min(64, sent)
    let low = bits.bits(Math.min(32, width))
    let high = bits.bits(width - 32)
    bits.position += sent - width
    if (bits.log) bits.log.address = BigInt(joinHalves(low, high))
    if (width > 32) high = (high << (64 - width)) >> (64 - width)
    else {
      low = (low << (32 - width)) >> (32 - width)
      high = low >> 31
    }
    packet.hasAddress = true
    packet.isAbsolute = isAbsolute
    packet.low = low << addressLsb
    packet.high = addressLsb ? (high << addressLsb) | (low >>> (32 - addressLsb)) : high
    return high >>> 31
  }

  #format3(): string | undefined {
    const { bits, packet } = this
    const { layout, privilegeWidth, timeWidth, contextWidth, causeWidth, tvalWidth } = this.#parameters
    const { isDraft } = layout
    packet.kind = KIND.sync + bits.field('subformat', 2)
    if (packet.kind === KIND.support) return isDraft ? 'subformat 3 is reserved in draft 0.026' : this.#support()
    const isContext = packet.kind === KIND.context
    if (isDraft) packet.context = bits.wide('context', contextWidth)
    else if (!isContext) packet.branch = bits.field('branch', 1)
    packet.privilege = bits.field('privilege', privilegeWidth)
    if (!isDraft) {
      packet.time = bits.wide('time', timeWidth)
      packet.context = bits.wide('context', contextWidth)
    } else if (!isContext) packet.branch = bits.field('branch', 1)
    if (isContext) return undefined

    packet.thaddr = true
    if (isDraft || packet.kind === KIND.sync) this.#address(true, 0)
    if (packet.kind === KIND.sync) return undefined
    packet.cause = bits.wide('ecause', causeWidth)
    packet.interrupt = bits.field('interrupt', 1) === 1
    if (!isDraft) {
      packet.thaddr = bits.field('thaddr', 1) === 1
      if (!packet.thaddr || !(this.modes & MODE.implicit_exception)) this.#address(true, tvalWidth)
    }
    const hasTval = !packet.interrupt || (layout.alwaysTval && (isDraft || bits.left >= 8))
    packet.tval = hasTval && tvalWidth ? bits.wide('tval', tvalWidth) : undefined
    return undefined
  }

  #support(): string | undefined {
    const { bits, packet } = this
    const { layout, encoderModeWidth, ioptions } = this.#parameters
    packet.enabled = bits.field(layout.isDraft ? 'enable' : 'ienable', 1) === 1
    packet.encoderMode = bits.field('encoder_mode', encoderModeWidth)
    packet.qualStatus = bits.field('qual_status', 2)
    packet.ioptions = bits.field('ioptions', ioptions.length)
    const width = layout.hasDataSupport && !layout.isDraft ? 1 : 0
    packet.dataEnabled = bits.field('denable', width) === 1
    packet.dataLost = bits.field('dloss', width) === 1
    packet.doptions = bits.field('doptions', 4 * width)
    const isKnown = packet.encoderMode === 0 || layout.isDraft
    return isKnown ? undefined : `encoder_mode ${packet.encoderMode} is not branch trace`
  }

  #draftSupport(): string | undefined {
    const { bits } = this
    this.packet.kind = KIND.support
    const head = [bits.field('msg_type', 2), bits.field('control_code', 6), bits.field('support_type', 4)]
    return head[0] === 0 && head[1] === DRAFT_SUPPORT && head[2] === 0 ? this.#support() : 'this is no te_support'
  }
}
