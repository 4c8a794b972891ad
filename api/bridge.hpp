#pragma once

#include "api/epic/epic.hpp"
#include "services/model_request.hpp"
#include "services/solver_request.hpp"
#include "services/table_source.hpp"

// Between the public types and the services' own.
namespace epic {

struct SimulatorState {
  std::shared_ptr<services::OpenModel> model;
  std::vector<Message> warnings;
};

std::vector<Message> messages_from(const std::vector<Diagnostic>& diagnostics);

/// Those of the context that loading the model has not given already.
std::vector<Message> new_messages(const Simulator& model, const services::Context& context);

/// Does the work, asking whether to stop, and turns whatever goes wrong into an Error.
void guarded(const StopQuestion& should_stop, const std::function<void(services::Context&)>& work,
             Dialect dialect = Dialect::Keywords);

void set_in(services::ModelRequest& request, const std::map<std::string, Quantity>& set);
/// Makes the request one for this model, with these values.
void open_in(services::ModelRequest& request, const Simulator& model,
             const std::map<std::string, Quantity>& set);
services::ModelRequest request_for(const Simulator& model, const std::map<std::string, Quantity>& set,
                                   const std::vector<std::string>& scenarios);

services::DataColumn column_from(TableColumn column);
services::TableSource table_from(TableInput table, ReadingOptions reading = {});

}  // namespace epic
