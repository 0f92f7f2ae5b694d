# Plays scenarios on Perl's EV and prints what happens. driver.js does the same on evwasm.
# Usage: perl driver.pl script

use strict;
use warnings;
use EV;
use IO::Handle;
use Socket;

$| = 1;
$EV::DIED = sub { print STDERR $@; exit 1 };

my (%handles, %pids, %watchers, $inner);
our $loop = EV::default_loop;
my $unclaimed = 0;

sub events { my $mask = 0; $mask |= EV->can($_)->() for split /\|/, shift; $mask }
sub descriptor { $handles{$_[0]} // $_[0] }
sub optional { $_[0] eq "-" ? undef : $_[0] }
sub report { $unclaimed++; print "@_\n" }

sub reporter {
  my ($name, $details) = @_;
  sub {
    my ($watcher, $revents) = @_;
    report $name, $revents, $watcher->is_active ? () : "stopped", $details ? $details->($watcher) : ();
  };
}

sub child_details {
  my ($watcher) = @_;
  my ($name) = grep { $pids{$_} == $watcher->rpid } keys %pids;
  ($name // "nobody", $watcher->rstatus);
}

sub attributes { $_[3] ? sprintf("%o/%d/%d", @_[2, 3, 7]) : "missing" }

sub stat_details {
  my ($watcher) = @_;
  my @prev = $watcher->prev;
  my @attr = $watcher->attr;
  my $replaced = $prev[3] && $attr[3] && $prev[1] != $attr[1];
  (attributes(@prev), attributes(@attr), $replaced ? "replaced" : ());
}

sub process_state {
  open my $file, "<", "/proc/$_[0]/stat" or die $!;
  (<$file> =~ /.*\) (.)/)[0];
}

sub end_turn { $unclaimed = 0; print "--\n" }

my %steps = (
  scenario => sub { %watchers = (); undef $inner; %handles = %pids = (); print "==\n" },
  backend => sub { report "backend", EV::backend },
  poll => sub { EV::run EV::RUN_NOWAIT; end_turn },
  await => sub { EV::run EV::RUN_ONCE while $unclaimed < $_[0]; end_turn },
  start => sub { $watchers{$_[0]}->start },
  stop => sub { $watchers{$_[0]}->stop },

  pipe => sub { pipe $handles{$_[0]}, $handles{$_[1]} or die $! },
  socketpair => sub { socketpair $handles{$_[0]}, $handles{$_[1]}, AF_UNIX, SOCK_STREAM, 0 or die $! },
  open => sub { open $handles{$_[0]}, "+>", $_[0] or die $! },
  close => sub { close delete $handles{$_[0]} },
  write => sub { syswrite $handles{$_[0]}, "x" },
  read => sub { sysread $handles{$_[0]}, my $bytes, 1 << 20 },
  fill => sub { $handles{$_[0]}->blocking(0); 1 while syswrite $handles{$_[0]}, "x" x 65536 },
  io => sub { $watchers{$_[0]} = $loop->io(descriptor($_[1]), events($_[2]), reporter($_[0])) },
  events => sub { $watchers{$_[0]}->events(events($_[1])) },
  feed_fd_event => sub { $loop->feed_fd_event(fileno $handles{$_[0]}, events($_[1])) },
  once => sub {
    my ($name, $source, $events, $timeout) = @_;
    # EV reuses the argument's scalar, whose string value can be that of an earlier call.
    my $callback = sub { report $name, $_[0] + 0 };
    $loop->once(optional(descriptor($source)), events($events), optional($timeout), $callback);
  },
  timer => sub { $watchers{$_[0]} = $loop->timer($_[1], 0, reporter($_[0])) },

  signal => sub { $watchers{$_[0]} = EV::signal $_[1], reporter($_[0], sub { $_[0]->signal }) },
  raise => sub { kill $_[0], $$ },
  feed_signal => sub { EV::feed_signal $_[0] },
  feed_signal_event => sub { EV::feed_signal_event $_[0] },

  spawn => sub {
    my ($name, @script) = @_;
    $pids{$name} = fork // die $!;
    exec "sh", "-c", "exec >&- 2>&-; @script" unless $pids{$name};
  },
  kill => sub { kill $_[1], $pids{$_[0]} },
  reach => sub { EV::sleep 0.001 until process_state($pids{$_[0]}) eq $_[1] },
  child => sub {
    my ($name, $child, $trace) = @_;
    $watchers{$name} = EV::child $pids{$child} // $child, $trace ? 1 : 0, reporter($name, \&child_details);
  },

  put => sub { open my $file, ">", $_[0] or die $!; print $file "x" x $_[1]; close $file },
  rename => sub { rename $_[0], $_[1] or die $! },
  link => sub { link $_[0], $_[1] or die $! },
  symlink => sub { symlink $_[0], $_[1] or die $! },
  unlink => sub { unlink $_[0] or die $! },
  chmod => sub { chmod oct $_[1], $_[0] or die $! },
  mkdir => sub { mkdir $_[0] or die $! },
  stat => sub { $watchers{$_[0]} = $loop->stat($_[1], 0.1, reporter($_[0], \&stat_details)) },
  restat => sub { report $_[0], attributes($watchers{$_[0]}->stat) },

  async => sub { $watchers{$_[0]} = $loop->async(reporter($_[0])) },
  send => sub { $watchers{$_[0]}->send },
  async_pending => sub { report $_[0], $watchers{$_[0]}->async_pending ? "sent" : "quiet" },

  embed => sub {
    $inner = EV::Loop->new(EV::BACKEND_EPOLL | EV::FLAG_NOENV);
    $watchers{$_[0]} = $loop->embed($inner, $_[1] ? reporter($_[0]) : ());
  },
  sweep => sub { $watchers{$_[0]}->sweep },
  inner => sub { local $loop = $inner; play(@_) },
  fork => sub { $watchers{$_[0]} = $loop->fork(reporter($_[0])) },
  loop_fork => sub { $loop->loop_fork },
);

sub play { my ($step, @arguments) = @_; $steps{$step}->(@arguments) }

umask 022;
play split " " for split /\n/, $ARGV[0];
