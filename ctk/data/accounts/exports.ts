export { currentUser, type User } from './current.ts';
export { hashPassword, verifyPassword } from './passwords.ts';
