// An action with no methods, which the peer declares as null.

module.exports = {};
