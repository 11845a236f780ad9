import { didYouMean, type Options, TrsError } from '../../stdlib/index.js'
import { DIALECTS } from './dialects.js'

export const FRAMINGS = ['reference', 'encapsulation', 'eswin', 'cva6'] as const

const count = (summary: string) => ({ type: 'count', summary }) as const
const flag = (summary: string) => ({ type: 'boolean', summary }) as const

export const SETTINGS: Options = {
  dialect: { type: Object.keys(DIALECTS), summary: 'A preset for another encoder. Other settings override it.' },
  framing: { type: FRAMINGS, summary: 'As --framing. It also says what is inside a CoreSight stream.' },
  xlen: count('32 or 64, for an image that is not an ELF file.'),
  zcmp: flag('The code uses the returns of Zcmp.'),

  arch_p: count('The version of the encoder. It changes nothing.'),
  iaddress_width_p: count("The width of an instruction address. By default the image's XLEN."),
  iaddress_lsb_p: count('How many low address bits are not sent. 1 by default.'),
  privilege_width_p: count('The width of privilege. 2 by default.'),
  ecause_width_p: count('The width of a trap cause. 4 by default.'),
  nocontext_p: flag('Format 3 has no context. On by default.'),
  context_width_p: count('The width of context.'),
  notime_p: flag('Format 3 has no time. On by default.'),
  time_width_p: count('The width of time.'),
  notval_p: flag('A trap packet has no tval (draft 0.026).'),
  return_stack_size_p: count('The return stack has 2^n entries.'),
  call_counter_size_p: count('The call counter counts to 2^n.'),
  bpred_size_p: count('The branch predictor has 2^n entries.'),
  cache_size_p: count('The jump target cache has 2^n entries.'),
  f0s_width_p: count("The width of format 0's subformat. By default 1 with both a predictor and a cache, else 0."),
  sijump_p: flag('The hart marks sequentially inferable jumps. The default of sequential_jump.'),

  full_address: flag('Mode: addresses are sent whole.'),
  implicit_return: flag('Mode: a return to where the call came from sends nothing.'),
  implicit_exception: flag("Mode: a trap packet leaves out the handler's address. Give mtvec too."),
  sequential_jump: flag('Mode: a jump through the register that lui or auipc has just set sends nothing.'),
  branch_prediction: flag('Mode: runs of predicted branches are sent as a count.'),
  jump_target_cache: flag('Mode: a recent jump target is sent as its index.'),
  ioptions: { type: 'string', summary: "The modes in a support packet's ioptions, from bit 0, with commas between." },
  encoder_mode_width: count("The width of a support packet's encoder_mode. 1 by default."),
  mtvec: { type: 'address', summary: 'The M-mode trap vector, with its mode bits, for implicit_exception.' },
  stvec: { type: 'address', summary: 'The S-mode trap vector, likewise.' },
  vstvec: { type: 'address', summary: 'The VS-mode trap vector, likewise.' },
  branch_count_limit: count('The most branches that one format 0 packet may claim. 2^24 by default.'),

  daddress_width_p: count('The width of a data address. By default iaddress_width_p.'),
  data_width_p: count("The width of data. By default the image's XLEN."),
  lrid_width_p: count('The width of the ID that ties a split load to its data.'),
  split_loads: flag('Loads and atomics send their address and their data in two packets.'),
  data_format_width: count("The width of a data packet's format: 3 by default, or 2 with only loads and stores."),
  no_address: flag('Data mode: no addresses.'),
  no_data: flag('Data mode: no values.'),
  full_daddress: flag('Data mode: addresses are sent whole.'),
  full_data: flag('Data mode: values are sent whole.'),

  trTeSrcBits: count('Encapsulation: the width of srcID, up to 16.'),
  trTsWidth: count('Encapsulation: the width of a timestamp, in bits.'),
  type_width: count('Encapsulation: the width of type.'),
  instruction_type: count('Encapsulation: the type of instruction trace; data is the next. 0 in one bit, else 2.'),

  trTeSrcID: count('Encoder: its srcID.'),
  trTsEnable: flag('Encoder: put a timestamp on each packet.'),
  resync_packets: count('Encoder: resynchronise after this many packets.'),
  resync_clocks: count('Encoder: resynchronise after this many clocks.'),
  resync_halfwords: count('Encoder: resynchronise after this many half-words of instructions.'),
  imprecise_context: flag('Encoder: report a new context with format 3.2, not with a sync.'),
  count_loops: flag('Encoder: report each pass of a loop that has no branch.'),
}

const RENAMED: Readonly<Record<string, string>> = { implicit_except: 'implicit_exception', si_jump: 'sequential_jump' }

/** Parameters of the ingress port and the filters, which leave no mark on packets. */
const UNUSED =
  /^(filter_\w+|comparators|filters|ecause_choice|retires|blocks|taken_branches|(ctype|context_type|ilastsize|itype|iretire|impdef|user|ntkn|dblock|dsize|dtype|iaddr_lsbs|lresp|ldata|sdata)_width)_p$/

/** The reference flow's static and user files, alone or joined. They also hold paths and switches for its scripts. */
export function readParameters(values: Readonly<Record<string, string>>): Record<string, unknown> {
  const names = Object.keys(SETTINGS)
  const settings: Record<string, unknown> = {}
  for (const [key, value] of Object.entries(values)) {
    const plain = key.toLowerCase().replaceAll('-', '_')
    const name = names.find((known) => known.toLowerCase() === (Object.hasOwn(RENAMED, plain) ? RENAMED[plain] : plain))
    if (name) settings[name] = value
    else if (plain === 'resync_max') settings.resync_packets = /^\d+$/.test(value) ? 2 ** (Number(value) + 4) : value
    else if (plain.endsWith('_p') && !UNUSED.test(plain)) {
      throw new TrsError(`E-Trace has no parameter '${key}'.${didYouMean(plain, names)}`)
    }
  }
  if (Object.keys(settings).length > 0) return settings
  throw new TrsError('The parameter file has no E-Trace parameter. It needs lines such as iaddress_width_p=32.')
}
