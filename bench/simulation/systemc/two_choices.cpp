// examples/two_choices.aptc.

#include "Component.h"

namespace {

using namespace peer;
using Model = TwoChoices;

Random generator;

struct Server final : Component<Model> {
  using Component::Component;

  uint64_t probe() {
    tally.step(Model::Probe);
    return jobs.size();
  }

  void take() {
    tally.step(Model::Arrive);
    jobs.push(now());
    if (jobs.size() == 1)
      after(generator.delay(Model::Service));
  }

  void expire() override {
    tally.step(Model::Depart);
    tally.response.add(now() - jobs.pop());
    if (!jobs.empty())
      after(generator.delay(Model::Service));
  }

  Model::Jobs jobs;
};

struct Source final : Component<Model> {
  using Component::Component;

  void plan() {
    after(generator.delay(Model::Gap));
    const unsigned one = generator.below(Model::Servers);
    first = &(*servers)[one];
    second = &(*servers)[generator.another(one, Model::Servers)];
  }

  void expire() override {
    (first->probe() <= second->probe() ? first : second)->take();
    plan();
  }

  std::deque<Server> *servers = nullptr;
  Server *first = nullptr;
  Server *second = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Model> tally(argc, argv);
  generator = tally.generator();
  auto servers = components<Server>(Model::Servers, tally);
  Source source("source", tally);
  source.servers = &servers;
  source.plan();
  return simulate(tally);
}
