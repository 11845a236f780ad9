import { CALLGRIND } from './callgrind.js'
import { COVERAGE, LCOV } from './coverage.js'
import type { Format } from './format.js'
import { HTML } from './html.js'
import { LIST, SOURCE } from './list.js'
import { PCS } from './pcs.js'
import { PERFETTO } from './perfetto.js'
import { CALLS, COLLAPSED, PROFILE } from './profiles.js'
import { CSV, JSON_LINES } from './rows.js'
import { SPEEDSCOPE } from './speedscope.js'
import { PACKETS, STATS } from './summary.js'

export const BUILT_IN_FORMATS: readonly Format[] = [
  LIST,
  SOURCE,
  PCS,
  PACKETS,
  STATS,
  PROFILE,
  CALLS,
  COVERAGE,
  CSV,
  JSON_LINES,
  PERFETTO,
  SPEEDSCOPE,
  COLLAPSED,
  CALLGRIND,
  LCOV,
  HTML,
]
