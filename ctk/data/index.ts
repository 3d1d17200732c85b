export * from './access/exports.ts';
export * from './accounts/exports.ts';
export * from './crud/exports.ts';
export * from './database/exports.ts';
export * from './forms/exports.ts';
export * from './migrations/exports.ts';
export * from './services/exports.ts';
export * from './tables/exports.ts';
