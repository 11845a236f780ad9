import type { Plugin } from '../stdlib/index.js'
import compare from './compare/index.js'
import coresight from './coresight/index.js'
import coresightModel from './coresight-model/index.js'
import dst from './dst/index.js'
import eswin from './eswin/index.js'
import etm from './etm/index.js'
import etmModel from './etm-model/index.js'
import etrace from './etrace/index.js'
import gdbTargets from './gdb-targets/index.js'
import itm from './itm/index.js'
import mpc555 from './mpc555/index.js'
import nexus from './nexus/index.js'
import ntrace from './ntrace/index.js'
import riscvSoc from './riscv-soc/index.js'
import swd from './swd/index.js'
import ttDfd from './tt-dfd/index.js'

export * from '../stdlib/index.js'

export const BUILT_IN_PLUGINS: readonly Plugin[] = [
  mpc555,
  compare,
  coresight,
  coresightModel,
  dst,
  eswin,
  etm,
  etmModel,
  etrace,
  gdbTargets,
  itm,
  nexus,
  ntrace,
  riscvSoc,
  swd,
  ttDfd,
]
