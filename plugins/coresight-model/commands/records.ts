import type { Options, Parameter } from '../../../stdlib/index.js'

export const page = 'coresight-model'

export const optionsOf = (summary: string, options: Options): Parameter => ({ name: 'options', summary, options })
