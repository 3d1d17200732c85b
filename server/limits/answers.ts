export const limitAnswers = {};
