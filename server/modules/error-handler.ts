export type ErrorHandler = object;
