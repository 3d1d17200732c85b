export { workerOwner } from './file-owner.ts';
export { type PasswordFormat, PasswordText, type PasswordUser } from './password-text.ts';
