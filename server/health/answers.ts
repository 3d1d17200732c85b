export const healthAnswers = {};
