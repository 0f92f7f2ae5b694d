// An action for npm's extdirect, which finds its methods by reading the text of their functions.

module.exports = {
  add: function add({ a, b }, done) {
    done(null, a + b);
  },
  late: function late(value, done) {
    setImmediate(done, null, value);
  },
  withMetadata: function withMetadata(arg, done) {
    //@meta table
    done(null, arg.metadata);
  },
  fail: function fail(_, done) {
    done({ message: "no luck", table: "users" });
  },
  form: function form({ name, upload }, done) {
    //@formHandler
    done(null, { name, size: upload?.size });
  },
};
