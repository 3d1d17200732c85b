export type Validator = object;
