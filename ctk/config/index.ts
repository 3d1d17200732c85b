export { Config, type ConfigValue, type LoadOptions } from './config.ts';
export { describeField, type Field, type FieldMeta, OWN_VALUE, parseFlag, slot, textToInput } from './field.ts';
export type { ConfigFile } from './file-view.ts';
export { plainMessages, REQUIRED } from './messages.ts';
export { checkValue, findField, type OptionsResult, readOptions } from './options.ts';
export { ConfigError, type ConfigProblem, describeProblem, didYouMean, systemReason } from './problem.ts';
export type { SaveReceipt } from './storage.ts';
export { valueFault, writeFault } from './syntax.ts';
export { type ConfigNode, orderedChildren } from './tree.ts';
