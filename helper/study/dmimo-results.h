// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RESULTS_H
#define DMIMO_RESULTS_H

#include "ns3/dmimo-flags.h"
#include "ns3/dmimo-plot.h"

#include <fstream>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace ns3::dmimo
{

/**
 * The folder of one run: summary.json, CSV tables and plots.
 *
 * Files take their names in Commit(), so an interrupted run leaves the run before it whole. Any
 * failure to write ends the program with one line about --out.
 */
class Results
{
  public:
    /// The version of summary.json, which also stands for the tables beside it.
    static constexpr int FORMAT = 1;

    /// Create the folder if need be, and record the parameters of the parsed flags.
    Results(const std::string& folder, const Flags& flags);

    /// @return the path of a file in the folder
    std::string GetPath(const std::string& name) const;

    /// Add a key to the summary. A number that is not finite becomes null.
    void Set(const std::string& key, double value);
    void Set(const std::string& key, const std::vector<double>& values);

    /// Start the file `name`.csv.
    void AddTable(const std::string& name, const std::vector<std::string>& columns);

    /// Append to a table. A number that is not finite becomes an empty field.
    void AddRow(const std::string& name, const std::vector<double>& values);

    /// Add the gnuplot script `name`.plt, which Commit() draws as `name`.png.
    void AddPlot(const std::string& name, const Plot& plot);

    /// Finish all files. Without gnuplot it warns, and leaves the scripts.
    void Commit();

  private:
    std::ofstream& Open(const std::string& name);
    void Draw(const std::string& name) const;

    std::string m_folder;
    std::map<std::string, std::string> m_parameters;
    std::map<std::string, std::variant<double, std::vector<double>>> m_summary;
    std::map<std::string, std::ofstream> m_files;
    std::vector<std::string> m_plots;
};

} // namespace ns3::dmimo

#endif // DMIMO_RESULTS_H
