export const certificateAnswers = {};
