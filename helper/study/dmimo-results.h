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
 * Writes the results of one run into a folder: summary.json, CSV tables and plots.
 *
 * The summary also counts the drops of all devices that are created after this object, by reason.
 * A setting on the command line that had no effect is reported, and moved from the summary's
 * "parameters" to its "ignored".
 *
 * Files get their final names only in Commit(), so an interrupted run leaves the previous run's
 * results intact. Any failure to write ends the program with one line about --out.
 */
class Results
{
  public:
    /// The format version that summary.json states. It also covers the tables in the same folder.
    static constexpr int FORMAT = 1;

    /// Create the folder if necessary, and record the parsed flags as the run's parameters.
    Results(const std::string& folder, const Flags& flags);

    /// Return the path of the file with this name in the folder.
    std::string GetPath(const std::string& name) const;

    /// Put a number into the summary. A number that is not finite becomes null.
    void Set(const std::string& key, double value);

    /// Put an array of numbers into the summary. A number that is not finite becomes null.
    void Set(const std::string& key, const std::vector<double>& values);

    /// Start the table `name`.csv with a header row of column names.
    void AddTable(const std::string& name, const std::vector<std::string>& columns);

    /// Append a row to the table `name`. A number that is not finite becomes an empty field.
    void AddRow(const std::string& name, const std::vector<double>& values);

    /// Add the gnuplot script `name`.plt, which Commit() draws as `name`.png.
    void AddPlot(const std::string& name, const Plot& plot);

    /// Finish all files and draw the plots. Without gnuplot this warns, and leaves the scripts.
    void Commit();

    /// End the program's printed table with the drops, if there were any, and the folder's name.
    void PrintFooter() const;

  private:
    void FindIgnored();
    std::ofstream& Open(const std::string& name);
    void Draw(const std::string& name) const;

    std::string m_folder;
    std::map<std::string, std::string> m_parameters;
    std::map<std::string, std::string> m_ignored; ///< Why parameters had no effect, by name.
    std::map<std::string, std::variant<double, std::vector<double>>> m_summary;
    std::map<std::string, std::ofstream> m_files;
    std::vector<std::string> m_plots;
};

} // namespace ns3::dmimo

#endif // DMIMO_RESULTS_H
